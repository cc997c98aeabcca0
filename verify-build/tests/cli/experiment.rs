use crate::Folder;

/// The figures of each row of a sweep's CSV.
fn figures(csv: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| {
        line.split(',')
            .skip(1)
            .map(|cell| cell.parse().unwrap())
            .collect()
    };
    csv.lines().skip(1).map(row).collect()
}

#[test]
fn a_sweep_writes_its_shares_and_its_plot() {
    let folder = Folder::new();
    let run = folder.rta("experiment utilisation --sets 10 --out new/results");
    run.exits(0).prints("D = 2T").says("utilisation.svg");
    let csv = folder.read("new/results/utilisation.csv");
    assert!(csv.starts_with("panel,utilisation,sets,published_ros2,published_priority,safe_"));
    let rows = figures(&csv);
    assert_eq!(rows.len(), 18);
    assert_eq!([rows[0][0], rows[0][1], rows[0][5]], [0.8, 10.0, 1.0]);
    assert_eq!(rows[8], [4.0, 10.0, 0.0, 0.0, 0.0, 0.0]);
    let svg = folder.read("new/results/utilisation.svg");
    assert_eq!(
        svg.matches("<polyline").count(),
        4 + 2 * 4,
        "a legend and two panels"
    );
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let csv = |args: &str, threads: &str| {
        let folder = Folder::new();
        let mut command = folder.command(&format!("experiment chains --sets 8 {args}"));
        let output = command.env("RAYON_NUM_THREADS", threads).output();
        assert!(output.unwrap().status.success());
        folder.read("chains.csv")
    };
    assert_eq!(csv("", "1"), csv("", "3"));
    assert_ne!(csv("", "1"), csv("--seed 2", "1"));
}

#[test]
fn no_miss_is_found_in_what_the_safe_bound_accepts() {
    let folder = Folder::new();
    folder.rta("experiment tightness --sets 1").exits(0);
    let rows = figures(&folder.read("tightness.csv"));
    assert!(rows.iter().all(|row| row[4] <= row[5]));
    assert!(rows.iter().any(|row| row[4] == 1.0) && rows.iter().any(|row| row[5] == 0.0));
}

#[test]
#[ignore = "takes five seconds; `.ci/run` runs it"]
fn campaign_over_the_case_study_has_the_published_bounds_of_the_paper() {
    let folder = Folder::new();
    let run = folder.rta("experiment case-study").exits(0);
    run.prints(" 61.28  70.20  80.61 171.49")
        .prints("- 301.97  80.61 171.49");
    let csv = folder.read("case-study.csv");
    assert_eq!(csv.lines().count(), 1 + 10 * 4);
    for line in csv.lines().skip(1) {
        let cells: Vec<_> = line
            .rsplit(',')
            .map(|cell| cell.parse::<u64>().ok())
            .collect();
        let (simulated, safe) = (cells[1].unwrap(), cells[2]);
        assert!(safe.is_none_or(|safe| simulated <= safe), "{line}");
    }
}

#[test]
fn mistakes_are_refused_before_any_work() {
    let folder = Folder::new().with("taken", "");
    folder.rta("experiment thread").exits(2).says("threads");
    folder.rta("experiment threads --sets 0").exits(2);
    let run = folder.rta("experiment all --out taken");
    run.exits(2).says("cannot make the folder `taken`");
}
