//! Planning again after the system has changed.

use super::{Folder, Run};
use serde_json::{Value, json};

const MOTOR: &str =
    r#"#[chain(period = "10ms")] mod motor { #[callback(wcet = "1ms")] fn pid() {} }"#;
const MAP: &str =
    r#"#[chain(period = "1s")] mod map { #[callback(wcet = "200ms")] fn update() {} }"#;
const BATTERY: &str =
    r#"#[chain(period = "100ms")] mod battery { #[callback(wcet = "1ms")] fn read() {} }"#;
const COMMAND: &str = "plan main.rs --unpin --out board.ron";

/// As the planner wrote it before a file said what was planned.
const UNMARKED: &str = r#"// Planned by `rta plan` for 2 cores.
Deployment(
    version: 1,
    executors: [
        (name: "core0", cores: [0], os_priority: 80),
        (name: "core0_2", cores: [0], os_priority: 79),
    ],
    chains: [
        (name: "motor", priority: 2, executor: "core0"), // Keep this fast.
        (name: "map", priority: 1, executor: "core0_2", callbacks: [
            (name: "update", wcet: "260ms", measured: "200ms", samples: 900),
        ]),
    ],
)
"#;

fn source(items: &[&str]) -> String {
    let items = items.join("\n");
    format!(
        "#[executor_rt::system(deployment = \"board.ron\")]
        mod robot {{ #[executor(threads = 1)] struct Main; {items} }}"
    )
}

/// A chain that takes `percent` of a core.
fn load(name: &str, percent: u32) -> String {
    format!(
        r#"#[chain(period = "100ms")] mod {name} {{ #[callback(wcet = "{percent}ms")] fn run() {{}} }}"#
    )
}

fn planned(items: &[&str], flags: &str) -> Folder {
    let folder = Folder::new()
        .with("main.rs", source(items))
        .with("board.ron", "Deployment()");
    folder
        .rta(&format!("plan main.rs --out board.ron {flags}"))
        .exits(0);
    folder
}

/// Expects the one error, and runs the command that it names.
#[track_caller]
fn replan(folder: &Folder) -> Run {
    for command in ["check main.rs", "plan main.rs --out board.ron"] {
        let run = folder
            .rta(command)
            .exits(2)
            .says(&format!("`rta {COMMAND}`"));
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    }
    folder.rta(&format!("{COMMAND} --json")).exits(0)
}

fn chains(list: &Value) -> Vec<&str> {
    let list = list.as_array().unwrap().iter();
    list.map(|it| it["chain"].as_str().unwrap()).collect()
}

#[test]
fn each_change_is_one_error_whose_command_moves_nothing_else() {
    let renamed = MAP.replace("mod map", "mod mapping");
    let longer = MAP.replace("{} }", r#"{} #[callback(wcet = "1ms")] fn save() {} }"#);
    let other_callback = MAP.replace("update", "refresh");
    let changes: [(&[&str], &[&str], &[&str]); 5] = [
        (&[MOTOR, MAP, BATTERY], &["battery"], &[]),
        (&[MOTOR, &renamed], &["mapping"], &["map"]),
        (&[MOTOR], &[], &["map"]),
        (&[MOTOR, &longer], &["map"], &[]),
        (&[MOTOR, &other_callback], &["map"], &["map"]),
    ];
    for (items, added, dropped) in changes {
        let folder = planned(&[MOTOR, MAP], "--cores 2-3").with("main.rs", source(items));
        let run = replan(&folder).says("Nothing else moved.");
        let plan = run.json();
        assert_eq!(chains(&plan["added"]), added);
        assert_eq!(chains(&plan["dropped"]), dropped);
        assert_eq!([&plan["moved"], &plan["renumbered"]], [&json!([]); 2]);
        assert_eq!(plan["cores"], json!([2, 3]));
        folder.rta("check main.rs").exits(0);
        let file = folder.read("board.ron");
        assert_eq!(
            folder.rta("plan main.rs").says("Nothing moved.").stdout,
            file
        );
    }
}

#[test]
fn a_file_that_does_not_say_what_was_planned_serves_too() {
    let folder = Folder::new().with("board.ron", UNMARKED);
    let folder = folder.with("main.rs", source(&[MOTOR, MAP]));
    folder.rta("check main.rs").exits(0);
    let folder = folder.with("main.rs", source(&[MOTOR, MAP, BATTERY]));
    let plan = replan(&folder).json();
    assert_eq!([&plan["moved"], &plan["renumbered"]], [&json!([]); 2]);
    assert_eq!(plan["priorities_pinned"], false);
    assert!(folder.read("board.ron").contains("// Keep this fast."));
    folder.rta("check main.rs").exits(0);

    let folder = folder
        .with("board.ron", UNMARKED)
        .with("main.rs", source(&[MOTOR]));
    let run =
        replan(&folder).says(r#"`map::update`: wcet: "260ms", measured: "200ms", samples: 900"#);
    assert_eq!(run.json()["dropped"][0]["callbacks"][0]["samples"], 900);
    folder.rta("check main.rs").exits(0);
}

#[test]
fn one_chain_moves_where_that_makes_room() {
    let board = r#"Deployment(
        executors: [(name: "x", cores: [0]), (name: "y", cores: [1])],
        chains: [
            (name: "a", executor: "x", callbacks: [(name: "run")]),
            (name: "b", executor: "x", callbacks: [(name: "run")]),
            (name: "c", executor: "y", callbacks: [(name: "run")]),
        ],
        planned: (for_cores: "2", executor_names: ["x", "y"]),
    )"#;
    let items = [load("a", 10), load("b", 35), load("c", 50), load("d", 70)];
    let items = items.each_ref().map(String::as_str);
    let folder = Folder::new()
        .with("main.rs", source(&items))
        .with("board.ron", board);
    let run = replan(&folder).says("Moved `b` from `x` on core 0 to `y` on core 1.");
    assert_eq!(chains(&run.json()["moved"]), ["b"]);
    folder.rta("check main.rs").exits(0);

    let heavy = load("e", 60);
    let folder = folder.with("main.rs", source(&[&items[..], &[&heavy]].concat()));
    let before = folder.read("board.ron");
    folder.rta(COMMAND).exits(1).says("at least 3 cores");
    assert_eq!(folder.read("board.ron"), before);
    let run = folder.rta(&format!("{COMMAND} --cores 3 --json")).exits(0);
    assert_eq!(run.json()["moved"], json!([]));
}

#[test]
fn the_users_pins_are_told_apart_and_move_last() {
    let pin = "#[executor(cores(1))] struct Own;";
    let [motor, map] = [(MOTOR, "Own"), (MAP, "Main")]
        .map(|(chain, executor)| chain.replace("#[chain(", &format!("#[chain(on({executor}), ")));
    let folder = planned(&[pin, &motor, &map], "--cores 2");
    assert!(!folder.read("board.ron").contains("Own"));
    let folder = folder.with("main.rs", source(&[pin, &motor, &map, BATTERY]));
    let plan = replan(&folder).says("Pinned by you: `Own`.").json();
    assert_eq!(plan["moved"], json!([]));
    folder
        .rta("plan main.rs --cores 1")
        .exits(1)
        .says("--unpin");
    let run = folder.rta(&format!("{COMMAND} --cores 1")).exits(0);
    run.says("Moved `motor` from `Own` on core 1");
    folder.rta("check main.rs").exits(0);
}

#[test]
fn a_new_chain_joins_its_group_and_may_be_measured_later() {
    let group = "#[group] struct Bus;";
    let [motor, battery] =
        [MOTOR, BATTERY].map(|it| it.replace("() {}", "(#[group] _: &mut Bus) {}"));
    let battery = battery.replace(r#"(wcet = "1ms")"#, "");
    let folder = planned(&[group, &motor, MAP], "");
    let folder = folder.with("main.rs", source(&[group, &battery, &motor, MAP]));
    let run = replan(&folder).says("no deadline is verified yet");
    assert!(!run.stderr.contains("Every deadline"));
    let plan = run.json();
    assert_eq!(
        (&plan["schedulable"], &plan["moved"]),
        (&json!(false), &json!([]))
    );
    folder
        .rta("check main.rs")
        .exits(2)
        .says("`battery::read` has no `wcet`");
}

#[test]
fn a_system_file_is_planned_again_with_or_without_a_deployment() {
    let chain = |name, period, wcet| {
        format!(
            r#"(name: "{name}", period: "{period}", callbacks: [(name: "x", wcet: "{wcet}")]),"#
        )
    };
    let system = format!(
        r#"System(executors: [(name: "main", threads: 1)], chains: [{}{}])"#,
        chain("fast", "10ms", "1ms"),
        chain("slow", "1s", "200ms")
    );
    let grow = |text: &str| {
        text.replace(
            "chains: [",
            &format!("chains: [{}", chain("new", "50ms", "1ms")),
        )
    };
    let folder = Folder::new()
        .with("robot.ron", &system)
        .with("board.ron", "()");
    let whole = folder.rta("plan robot.ron").exits(0).stdout;
    folder
        .rta("plan robot.ron --deployment board.ron --out board.ron")
        .exits(0);

    let folder = folder
        .with("robot.ron", grow(&system))
        .with("whole.ron", grow(&whole));
    let command = "plan robot.ron --unpin --out board.ron --deployment board.ron";
    let check = || folder.rta("check robot.ron --deployment board.ron");
    check().exits(2).says(command);
    for command in [command, "plan whole.ron --unpin"] {
        let run = folder.rta(command).exits(0).says("Added `new`");
        assert!(!run.stderr.contains("Moved"), "{}", run.stderr);
    }
    check().exits(0);
}

/// A file that a measuring run wrote, with `fields` for `motor::pid`.
fn measured(fields: &str) -> String {
    format!(
        r#"Deployment(chains: [
            (name: "motor", callbacks: [(name: "pid", measured: "100us", samples: 5, {fields})]),
            (name: "battery", callbacks: [(name: "read", wcet: "2ms", measured: "1ms", samples: 7)]),
        ])"#
    )
}

#[test]
fn a_measured_wcet_below_the_declared_one_warns_unless_it_replaces_that() {
    for (fields, warns) in [
        (r#"wcet: "130us""#, true),
        (r#"wcet: "130us", replaces: "900us""#, true),
        (r#"wcet: "130us", replaces: "1ms""#, false),
        (r#"wcet: "1ms""#, false),
        ("", false),
    ] {
        let folder = Folder::new().with("main.rs", source(&[MOTOR, BATTERY]));
        let folder = folder.with("board.ron", measured(fields));
        for command in ["check main.rs", COMMAND, "check main.rs"] {
            let said = folder.rta(command).exits(0).stderr;
            assert_eq!(said.contains(r#"add `replaces: "1ms"`"#), warns, "{said}");
        }
        assert!(folder.read("board.ron").contains(fields));
    }
}

#[test]
fn a_change_before_the_first_plan_is_one_error_too() {
    let (chain, callback) = (
        BATTERY.replace("battery", "power"),
        BATTERY.replace("read", "poll"),
    );
    for items in [&[MOTOR][..], &[MOTOR, &chain], &[MOTOR, &callback]] {
        let folder = Folder::new().with("main.rs", source(items));
        let folder = folder.with("board.ron", measured(r#"wcet: "2ms""#));
        assert_eq!(chains(&replan(&folder).json()["dropped"]), ["battery"]);
        assert!(folder.read("board.ron").contains("samples: 5"));
        folder.rta("check main.rs").exits(0);
    }
    let typo = r#"(chains: [(name: "map"), (name: "moter")])"#;
    for (items, board, hint) in [
        (&[MAP][..], &*measured(""), "unknown chain `motor`"),
        (&[MOTOR, MAP], typo, "did you mean `motor`?"),
    ] {
        let folder = Folder::new()
            .with("main.rs", source(items))
            .with("board.ron", board);
        folder.rta(COMMAND).exits(2).says(hint);
        assert_eq!(folder.read("board.ron"), board);
    }
}

#[test]
fn pins_that_are_added_after_a_plan_win_over_it() {
    let reserved = r#"threads = 1, reservations((budget = "9ms", period = "10ms"))"#;
    for flag in ["", "--afresh", "--unpin"] {
        for (old, new, is_kept) in [
            ("system(", "system(monitor_core = 0, ", "monitor: (core: 0"),
            ("threads = 1", "cores(1)", r#"executor: "Main""#),
            ("threads = 1", reserved, r#"executor: "Main""#),
        ] {
            let items = [&load("a", 10)[..], &load("b", 10)];
            let folder =
                planned(&items, "--cores 2").with("main.rs", source(&items).replace(old, new));
            let run = folder
                .rta(&format!("plan main.rs --out board.ron {flag}"))
                .exits(0);
            let system = folder.rta("export main.rs").exits(0).stdout;
            assert!(
                system.contains(is_kept),
                "{new} {flag}: {system}{}",
                run.stderr
            );
        }
    }
}

#[test]
fn a_plan_names_the_cores_that_it_uses_and_warns_of_those_that_the_board_lacks() {
    let board = r#"(executors: [(name: "Main", cores: [2])], monitor: (core: 2), core_kinds: [9, 9, 9, 9])"#;
    let folder = Folder::new()
        .with("main.rs", source(&[MOTOR]))
        .with("board.ron", board);
    let run = folder.rta("plan main.rs").exits(0).prints("for core 2.");
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    let run = folder.rta("plan main.rs --unpin --cores 4-5").exits(0);
    run.says("the measured board does not have");
}
