//! The stable interface. `.ci/steps/build-script` runs it under Cargo.

use std::time::Duration;
use verify_build::{Bounds, Check, Error};

fn check(wcet: &str, deployment: &str) -> Result<Bounds, Error> {
    let folder = tempfile::tempdir().unwrap();
    let system = format!(
        r#"(executors: [(name: "e", threads: 1)], overheads: (release: "0s", dispatch: "0s"),
        chains: [(name: "loop", period: "10ms", callbacks: [(name: "step", wcet: "{wcet}")])])"#
    );
    let paths = [("system.ron", system.as_str()), ("board.ron", deployment)].map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    });
    Check::new(&paths[0]).deployment(&paths[1]).run()
}

#[test]
fn a_system_that_fits_gives_its_bounds() {
    let bounds = check("4ms", r#"(overheads: (release: "1ms", wake: "0s"))"#).unwrap();
    assert_eq!(
        Vec::from_iter(bounds.iter()),
        [("loop", Some(Duration::from_millis(5)))]
    );
    assert_eq!(
        (bounds.get("loop"), bounds.get("other")),
        (Some(Duration::from_millis(5)), None)
    );
    assert_eq!(bounds.warnings().count(), 0);
}

#[test]
fn a_core_that_would_be_throttled_is_a_warning() {
    assert_eq!(check("9.5ms", "()").unwrap().warnings().count(), 0);
    let bounds = check("9.51ms", "()").unwrap();
    assert!(
        bounds
            .warnings()
            .next()
            .unwrap()
            .contains("96% of a core of executor `e`")
    );
}

#[test]
fn a_miss_is_told_from_bad_input() {
    let miss = check("9.5ms", r#"(overheads: (release: "1ms", wake: "0s"))"#).unwrap_err();
    assert!(miss.is_miss());
    assert!(
        miss.to_string()
            .starts_with("error: chain `loop` can take 10.5 ms, but its deadline is 10 ms\n")
    );
    for bad in [
        check("4", "()"),
        check("4ms", "("),
        Check::new("missing.ron").run(),
    ] {
        assert!(!bad.unwrap_err().is_miss());
    }
}
