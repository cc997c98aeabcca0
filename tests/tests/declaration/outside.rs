//! A user's own crate, built by Cargo.

use crate::stdout;
use executor_rt_tests::outside::OutsideCrate;

fn errors(user: &OutsideCrate) -> String {
    let output = user.cargo("build").output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
#[ignore = "builds the macro again: `.ci/run user-crates` runs it"]
fn a_crate_that_renames_its_one_dependency_builds_and_runs() {
    let user = OutsideCrate::new("renamed", "rt");
    user.write(
        "src/main.rs",
        r#"
        #![forbid(unsafe_code)]
        #![deny(warnings)]

        #[rt::system(crate = rt)]
        mod doubler {
            #[executor(threads = 1)]
            struct Main;

            #[chain(min_interval = "1s")]
            mod double {
                #[callback(wcet = "100ms")]
                fn run(number: u32, #[local] results: &mut std::sync::mpsc::Sender<u32>) {
                    results.send(2 * number).unwrap();
                }
            }
        }

        static DOUBLER: doubler::System = doubler::System::new();

        fn main() -> Result<(), Box<dyn std::error::Error>> {
            let (results, received) = std::sync::mpsc::channel();
            let options = rt::Options::new().without_guarantee();
            let running = DOUBLER.start_with(doubler::Init { results }, options)?;
            running.triggers().double.fire(21)?;
            print!("{} {}", received.recv()?, running.stop().chains[0].completed);
            Ok(())
        }
        "#,
    );
    assert_eq!(stdout(&mut user.cargo("run")), "42 1");
}

#[test]
#[ignore = "builds the macro again: `.ci/run user-crates` runs it"]
fn editing_only_the_deployment_file_reruns_the_check() {
    let user = OutsideCrate::new("deployed", "executor-rt");
    user.write(
        "src/main.rs",
        r#"
        #[executor_rt::system(deployment = "boards/pi 4.ron")]
        mod rover {
            #[executor(threads = 1)]
            struct Main;

            #[chain(period = "10ms")]
            pub mod steer {
                #[callback]
                fn sense() {}
            }
        }

        fn main() {
            print!("{:?}", rover::steer::BOUND);
        }
        "#,
    );
    let deploy = |callback: &str| {
        let text = format!(
            "Deployment(\n    overheads: (release: \"0ns\", dispatch: \"0ns\"),\n    \
             chains: [(name: \"steer\", callbacks: [({callback})])],\n)"
        );
        user.write("boards/pi 4.ron", &text);
    };
    deploy(r#"name: "sense", wcet: "2ms""#);
    assert_eq!(stdout(&mut user.cargo("run")), "2ms");

    deploy(r#"name: "sense", wcet: "3ms""#);
    assert_eq!(stdout(&mut user.cargo("run")), "3ms");

    deploy(r#"name: "sense", wcet: "11ms""#);
    let miss = errors(&user);
    for part in [
        "110% for chain `steer`",
        "boards/pi 4.ron:3:",
        "due to 1 previous error",
    ] {
        assert!(miss.contains(part), "{miss}");
    }

    deploy(r#"name: "sens", wcet: "2ms""#);
    let typo = errors(&user);
    for part in [
        "`sense`",
        "--> boards/pi 4.ron:3:49",
        "due to 1 previous error",
    ] {
        assert!(typo.contains(part), "{typo}");
    }
}
