//! `rta plan`.

use super::{Folder, ROBOT, rta};

const SOURCE: &str = r#"
#[executor_rt::system(deployment = "board.ron")]
mod robot {
    #[executor(threads = 1, policy = Priority)]
    struct core0;

    #[chain(period = "1ms", priority = 2)]
    mod fast {
        #[callback]
        fn tick() {}
    }

    #[chain(period = "100ms", priority = 1)]
    mod slow {
        #[callback(wcet = "1ms")]
        fn map() {}
    }
}
"#;

const MEASURED: &str = r#"Deployment(
    overheads: (release: "70us", dispatch: "3us"),
    chains: [
        (name: "fast", callbacks: [(name: "tick", wcet: "120us", measured: "100us", samples: 5000)]),
        (name: "slow", callbacks: [(name: "map", wcet: "30ms")]),
    ],
)"#;

#[test]
fn the_plan_goes_to_standard_output_passes_the_check_and_is_always_the_same() {
    let run = rta("plan - --cores 2", ROBOT)
        .exits(0)
        .says("1 thread on 1 core");
    rta("check -", &run.stdout).exits(0);
    assert_eq!(rta("plan - --cores 2", ROBOT).stdout, run.stdout);
    rta("plan -", &run.stdout).exits(0).prints("for 1 core.");
}

#[test]
fn rust_source_gets_a_deployment_that_keeps_the_measurements() {
    let folder = Folder::new()
        .with("main.rs", SOURCE)
        .with("board.ron", MEASURED);
    folder.rta("check main.rs").exits(1);
    assert_eq!(
        folder
            .rta("plan main.rs --cores 1 --out board.ron")
            .exits(0)
            .stdout,
        ""
    );
    folder.rta("check main.rs").exits(0);
    let planned = folder.read("board.ron");
    for kept in [
        r#"wcet: "120us", measured: "100us", samples: 5000"#,
        r#"wcet: "30ms""#,
        r#"release: "70us""#,
    ] {
        assert!(planned.contains(kept), "{planned}");
    }
    assert!(
        !planned.contains(" priority:") && !planned.contains(r#""core0""#),
        "{planned}"
    );
    for again in ["plan main.rs --cores 1", "plan main.rs --cores 1 --unpin"] {
        assert_eq!(folder.rta(again).exits(0).stdout, planned);
    }
}

#[test]
fn a_failed_plan_leaves_every_file_as_it_was() {
    let heavy = ROBOT.replace(r#""2ms""#, r#""29ms""#);
    let folder = Folder::new()
        .with("heavy.ron", heavy)
        .with("out.ron", "old");
    let folder = folder
        .with("main.rs", SOURCE)
        .with("board.ron", MEASURED)
        .with("robot.ron", ROBOT);
    let run = folder
        .rta("plan heavy.ron --cores 1 --out out.ron")
        .exits(1)
        .says("at least 2 cores");
    assert_eq!(
        (run.stdout.as_str(), folder.read("out.ron").as_str()),
        ("", "old")
    );
    folder
        .rta("plan main.rs --out main.rs")
        .exits(2)
        .says("is an input");
    folder
        .rta("plan robot.ron --out robot.ron")
        .exits(2)
        .says("is an input");
    folder
        .rta("plan robot.ron --out no/such.ron")
        .exits(2)
        .says("cannot write");
}

#[test]
fn a_list_of_cores_is_kept_to_and_advice_extends_it() {
    let chains = ["a", "b", "c"].map(|name| {
        format!(r#"(name: "{name}", period: "100ms", callbacks: [(name: "x", wcet: "60ms")])"#)
    });
    let system = format!(
        r#"(executors: [(name: "main", threads: 1)], chains: [{}])"#,
        chains.join(",")
    );
    rta("plan - --cores 1,4", &system)
        .exits(1)
        .says("on cores 1,4")
        .says("`--cores 1,4-5`");
    let mut run = rta("plan - --cores 1,4-5", &system).exits(0);
    for core in [1, 4, 5] {
        run = run.prints(&format!(r#"(name: "core{core}", cores: [{core}]"#));
    }
    rta("check -", &run.stdout).exits(0);

    for one in ["3-3", "3,"] {
        let run = rta(&format!("plan - --cores {one}"), ROBOT).exits(0);
        run.prints("for core 3.").prints("cores: [3]");
    }
    let pinned = ROBOT.replace("threads: 1", "cores: [4]");
    rta("plan - --cores 1,4", &pinned)
        .exits(0)
        .prints(r#""control", cores: [4]"#);
    rta("plan - --cores 1,5", &pinned)
        .exits(1)
        .says("core 4, which is outside `--cores 1,5`");
}

#[test]
fn bad_input_exits_2() {
    for cores in ["0", "4097", "two", "3-2", "1,,2", ",", "2-", "0-4096"] {
        rta(&format!("plan - --cores {cores}"), ROBOT).exits(2);
    }
    let unmeasured = SOURCE.replace(r#"deployment = "board.ron""#, "unverified");
    rta("plan -", &unmeasured)
        .exits(2)
        .says("`fast::tick` has no `wcet`");
}

#[test]
#[ignore = "takes twelve seconds; `.ci/run` runs it"]
fn campaign_that_plans_and_attacks_every_family() {
    let run = Folder::new().rta("experiment plan --sets 1").exits(0);
    let run = run.prints("and exceeded 0.").prints("Of 264 bounds");
    let complete = run.stdout.lines().filter(|line| line.ends_with("100.0%"));
    assert_eq!(complete.count(), 3);
}

#[test]
fn the_idle_executors_of_a_source_still_count_for_its_monitor() {
    // The monitor's round grows with all declared threads, and would break `fast` on its core.
    let source = r#"#[executor_rt::system(monitor_core = 0)]
        mod robot {
            #[executor(threads = 200)]
            struct Wide;
            #[on_fault(wcet = "10us", period = "5ms")]
            fn hook(fault: Fault) {}
            #[chain(period = "1ms")]
            mod fast {
                #[callback(wcet = "400us")]
                fn tick() {}
            }
        }"#;
    let folder = Folder::new().with("main.rs", source);
    folder
        .rta("plan main.rs --out board.ron")
        .exits(0)
        .says("1 thread on 1 core");
    assert!(folder.read("board.ron").contains("cores: [1]"));
    folder.rta("check main.rs --deployment board.ron").exits(0);
}

#[test]
fn a_plan_keeps_to_the_kind_of_core_that_was_measured() {
    let board = |kinds: &str| {
        let measured = MEASURED.replace("samples: 5000", "samples: 5000, core_kind: 1024");
        let measured = measured.replace("overheads:", &format!("core_kinds: {kinds}, overheads:"));
        Folder::new()
            .with("main.rs", SOURCE)
            .with("board.ron", &measured)
    };
    let folder = board("[530, 530, 1024, 0]");
    folder.rta("plan main.rs").exits(0).prints("cores: [2]");
    let all = folder.rta("plan main.rs --cores 3").exits(0);
    all.says("keeps to core 2").prints("core_kind: 1024");
    let slow = folder.rta("plan main.rs --cores 2").exits(1);
    slow.says("the slower cores 0-1").says("`--cores 2-3`");
    let system = folder.rta("export main.rs").exits(0).stdout;
    rta("plan -", &system).exits(0).prints("cores: [2]");
    let pinned = system.replace("threads: 1", "cores: [1]");
    rta("plan -", &pinned)
        .exits(1)
        .says("core 1, which is too slow");
    rta("plan - --unpin", &pinned).exits(0).prints("cores: [2]");

    board("[530]")
        .rta("plan main.rs")
        .exits(0)
        .says("needs core 1");
    board("[1024, 1024]")
        .rta("plan main.rs")
        .exits(0)
        .prints("cores: [0]");
    board("[-1]")
        .rta("plan main.rs")
        .exits(2)
        .says("`cpu_capacity`");
}
