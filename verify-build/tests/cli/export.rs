//! `rta export`, and Rust source as the input of any command.

use crate::{Folder, rta};

const SOURCE: &str = r#"
#[executor_rt::system(deployment = "boards/pi.ron")]
mod robot {
    #[executor(cores(2, 3))]
    struct Control;

    #[group]
    pub struct Bus;

    #[chain(period = "100Hz", deadline = "8ms")]
    pub mod steer {
        #[callback(wcet = "300us")]
        pub fn sense(#[group] bus: &mut Bus) -> u8 { 1 }

        #[callback(wcet = "1ms")]
        pub fn fuse(imu: u8, #[local] ekf: &mut Ekf) {}
    }
}
"#;

fn project() -> Folder {
    Folder::new()
        .with("app/Cargo.toml", "")
        .with("app/src/bin/robot.rs", SOURCE)
        .with(
            "app/boards/pi.ron",
            r#"Deployment(overheads: (release: "50us"))"#,
        )
        .with(
            "slow.ron",
            r#"Deployment(chains: [(name: "steer", callbacks: [(name: "fuse", wcet: "8ms")])])"#,
        )
}

#[test]
fn prints_the_system_with_the_deployment_that_its_crate_holds() {
    let expected = r#"System(
    version: 1,
    executors: [
        (name: "Control", cores: [2, 3]),
    ],
    overheads: (release: "50us"),
    chains: [
        (name: "steer", period: "10ms", deadline: "8ms", callbacks: [
            (name: "sense", wcet: "300us", group: "Bus"),
            (name: "fuse", wcet: "1ms", exclusive: true),
        ]),
    ],
)
"#;
    assert_eq!(
        project().rta("export app/src/bin/robot.rs").exits(0).stdout,
        expected
    );
}

#[test]
fn the_exported_file_has_the_bounds_of_its_source() {
    let exported = project().rta("export app/src/bin/robot.rs").stdout;
    let bound = |run: crate::Run| {
        run.exits(0).json()["chains"][0]["bound_ns"]
            .as_u64()
            .unwrap()
    };
    assert_eq!(
        bound(rta("check - --json", &exported)),
        bound(project().rta("check app/src/bin/robot.rs --json"))
    );
}

#[test]
fn a_system_that_misses_is_exported_all_the_same() {
    let args = "app/src/bin/robot.rs --deployment slow.ron";
    project()
        .rta(&format!("export {args}"))
        .exits(0)
        .prints("wcet: \"8ms\"");
    let check = project().rta(&format!("check {args}")).exits(1);
    check
        .says("--> app/src/bin/robot.rs:10:42")
        .says("`steer::fuse` takes at most")
        .says("(slow.ron:1:70)");
}

#[test]
fn a_choice_of_attributes_is_never_guessed() {
    let attribute = r#"#[executor_rt::system(deployment = "boards/pi.ron")]"#;
    let choice = r#"#[cfg_attr(a, system(deployment = "a.ron"))]
        #[cfg_attr(not(a), system(deployment = "b.ron"))]"#;
    let board = |release| format!(r#"Deployment(overheads: (release: "{release}"))"#);
    let folder = Folder::new()
        .with("main.rs", SOURCE.replace(attribute, choice))
        .with("a.ron", board("11us"))
        .with("b.ron", board("22us"))
        .with("c.ron", board("33us"));
    let run = folder.rta("export main.rs").exits(2);
    run.says("`--deployment a.ron` or `--deployment b.ron`");
    folder
        .rta("export main.rs --deployment c.ron")
        .prints("33us");
    folder.rta("plan main.rs --out b.ron").exits(0);
    assert!(folder.read("b.ron").contains("22us"));

    // The attributes now differ in more than their deployment.
    let choice = choice.replace(r#""b.ron""#, r#""b.ron", propagation = "7us""#);
    let folder = folder.with("main.rs", SOURCE.replace(attribute, &choice));
    folder.rta("export main.rs --deployment c.ron").exits(2);
    folder
        .rta("export main.rs --deployment b.ron")
        .prints("7us");
}

#[test]
fn one_of_several_systems_is_chosen_by_name() {
    let first = SOURCE.replace(r#"(deployment = "boards/pi.ron")"#, "");
    let both = first.clone() + &first.replace("robot", "arm").replace("steer", "lift");
    rta("export -", &both).exits(2).says("`--system arm`");
    rta("export - --system arm", &both).prints("lift");
    rta("export - --system leg", &both).says("no system `leg`");
}

#[test]
fn source_is_recognised_on_standard_input() {
    let source = SOURCE.replace(r#"(deployment = "boards/pi.ron")"#, "");
    rta("export -", &source)
        .exits(0)
        .prints("name: \"Control\"");
    rta("check -", &source.replace("300us", "300"))
        .exits(2)
        .says("<stdin>:12:27");
    rta("check -", SOURCE)
        .exits(2)
        .says("`boards/pi.ron`, which does not exist");
}

#[test]
fn an_unmeasured_system_can_be_exported_but_not_checked() {
    let source = SOURCE
        .replace(r#"deployment = "boards/pi.ron""#, "unverified")
        .replace(r#"(wcet = "1ms")"#, "");
    rta("export -", &source)
        .exits(0)
        .prints(r#"(name: "fuse", exclusive: true)"#);
    rta("check -", &source)
        .exits(2)
        .says("`steer::fuse` has no `wcet`");
}
