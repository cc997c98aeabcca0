//! Each tool on drawn files. The judge is the reader, which shares no parser with the editor.

use crate::draw::{Draw, File};
use crate::{Folder, plain};
use rta_core::time::Nanos;
use rta_files::{Document, decode};
use rta_front::diagnostic::Sources;
use rta_front::file::{
    read_deployment, read_system, rewrite_deployment, write_deployment, write_system,
};
use rta_front::spec::{At, CallbackOverride, Deployment, SourceId, Spec};
use std::collections::BTreeSet;
use std::ops::Range;

type Reader<T> = fn(&Sources, SourceId) -> Result<T, Vec<rta_front::diagnostic::Diagnostic>>;

fn read<T>(bytes: &[u8], reader: Reader<T>) -> T {
    let mut sources = Sources::default();
    let source = sources.read("drawn.ron", bytes).unwrap();
    reader(&sources, source)
        .unwrap_or_else(|errors| panic!("{}\n{}", sources.render(&errors), decode(bytes).text))
}

/// The same for all files that say the same.
fn meaning(mut deployment: Deployment) -> String {
    deployment.executors.sort_by_key(|it| it.name.value.clone());
    deployment.chains.sort_by_key(|it| it.name.value.clone());
    for chain in &mut deployment.chains {
        chain.callbacks.sort_by_key(|it| it.name.value.clone());
    }
    write_deployment(&deployment)
}

/// The file's own fields, and those of each callback, without what `clear` takes out of them.
fn rest(mut deployment: Deployment, clear: impl Fn(&mut Deployment)) -> (String, BTreeSet<String>) {
    clear(&mut deployment);
    let mut entries = BTreeSet::new();
    for mut chain in std::mem::take(&mut deployment.chains) {
        for callback in std::mem::take(&mut chain.callbacks) {
            let name = callback.name.clone();
            if callback
                != (CallbackOverride {
                    name,
                    ..Default::default()
                })
            {
                let mut alone = Deployment::default();
                alone.chains.push(Default::default());
                alone.chains[0].callbacks.push(callback);
                entries.insert(meaning(alone));
            }
        }
        if chain.priority.is_some() || chain.executor.is_some() {
            deployment.chains.push(chain);
        }
    }
    (meaning(deployment), entries)
}

fn callbacks(deployment: &mut Deployment) -> impl Iterator<Item = &mut CallbackOverride> {
    deployment
        .chains
        .iter_mut()
        .flat_map(|chain| &mut chain.callbacks)
}

#[track_caller]
fn assert_keeps_comments(old: &File, new: &[u8]) {
    let text = decode(new).text;
    for number in 0..old.comments {
        let count = text.matches(&format!("<{number}>")).count();
        assert_eq!(
            count,
            1,
            "comment {number}:\n{}\nbecame\n{text}",
            decode(&old.bytes).text
        );
    }
}

#[track_caller]
fn assert_keeps_form(old: &File, new: &[u8]) {
    assert_keeps_comments(old, new);
    let (old, new) = (decode(&old.bytes), decode(new));
    assert_eq!(old.encoding, new.encoding);
    if old.text.contains("\r\n") {
        assert_eq!(
            new.text.matches('\n').count(),
            new.text.matches("\r\n").count()
        );
    }
}

#[test]
fn a_file_that_is_not_edited_keeps_every_byte() {
    check_unedited_files(0..60);
}

fn check_unedited_files(seeds: Range<u64>) {
    for seed in seeds {
        for file in [Draw::new(seed).deployment(), Draw::new(seed).system()] {
            assert_eq!(
                Document::from_bytes(&file.bytes).unwrap().to_bytes(),
                file.bytes,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn any_deployment_can_be_edited_into_any_other() {
    check_edited_deployments(0..100);
}

fn check_edited_deployments(seeds: Range<u64>) {
    for seed in seeds {
        let (old, wanted) = (Draw::new(seed).deployment(), Draw::new(!seed).deployment());
        let wanted = read(&wanted.bytes, read_deployment);
        let mut sources = Sources::default();
        let source = Some(sources.read("drawn.ron", &old.bytes[..]).unwrap());
        let edited = |to: &_| rewrite_deployment(&sources, source, to).unwrap().to_bytes();
        let new = edited(&wanted);
        assert_eq!(
            meaning(read(&new, read_deployment)),
            meaning(wanted),
            "seed {seed}"
        );
        assert_keeps_form(&old, &new);
        assert_eq!(
            edited(&read(&old.bytes, read_deployment)),
            old.bytes,
            "seed {seed}"
        );
    }
}

#[test]
fn a_save_changes_only_the_times_and_samples_of_what_ran() {
    check_saved_measurements(0..30);
}

fn check_saved_measurements(seeds: Range<u64>) {
    let report = plain::run(300, 300);
    for seed in seeds {
        let old = Draw::new(seed).deployment();
        let folder = Folder::new().with("board.ron", &old.bytes);
        folder.save(&report, "board.ron").unwrap();
        let new = folder.bytes("board.ron");
        assert_keeps_form(&old, &new);

        let [mut before, mut after] = [&old.bytes, &new].map(|it| read(it, read_deployment));
        for (name, declared) in [("sense", Nanos::micros(100)), ("act", Nanos::millis(1))] {
            let figures = |file: &mut Deployment| {
                let entry = callbacks(file)
                    .find(|it| it.name.value == name)
                    .cloned()
                    .unwrap_or_default();
                let or = |time: Option<At<Nanos>>, default| time.map_or(default, |it| it.value);
                let samples = entry.samples.map_or(0, |it| it.value);
                (
                    or(entry.wcet, declared),
                    or(entry.measured, Nanos::ZERO),
                    samples,
                )
            };
            let (wcet, measured, samples) = figures(&mut before);
            let longest = measured.max(Nanos::micros(300));
            let padded = Nanos((longest.0 * 13).div_ceil(10_000) * 1_000);
            assert_eq!(
                figures(&mut after),
                (wcet.max(padded), longest, samples + 100),
                "seed {seed}"
            );
        }
        let clear = |file: &mut Deployment| {
            for callback in callbacks(file).filter(|it| it.name.value != "idle") {
                (callback.wcet, callback.measured, callback.samples) = (None, None, None);
            }
        };
        assert_eq!(rest(after, clear), rest(before, clear), "seed {seed}");
    }
}

#[test]
fn a_planned_deployment_changes_only_in_its_placement() {
    check_planned_deployments(0..5);
}

fn check_planned_deployments(seeds: Range<u64>) {
    let clear = |file: &mut Deployment| {
        (file.executors, file.monitor.core, file.planned) = (Vec::new(), None, None);
        callbacks(file).for_each(|callback| callback.executor = None);
        for chain in &mut file.chains {
            (chain.priority, chain.executor) = (None, None);
        }
    };
    for seed in seeds {
        let old = Draw::new(seed).deployment();
        let folder = Folder::new().with("board.ron", &old.bytes);
        let printed = folder.rta("plan main.rs --unpin").unwrap();
        folder.rta("plan main.rs --unpin --out board.ron").unwrap();
        folder.rta("check main.rs").unwrap();
        let new = folder.bytes("board.ron");
        assert_eq!(printed, decode(&new).text, "seed {seed}");
        assert_keeps_form(&old, &new);
        let [before, after] = [&old.bytes, &new].map(|it| rest(read(it, read_deployment), clear));
        assert_eq!(after, before, "seed {seed}");
    }
}

#[test]
fn a_system_file_keeps_its_comments_through_a_plan_and_an_export() {
    check_planned_systems(0..5);
}

fn check_planned_systems(seeds: Range<u64>) {
    let unplaced = |mut spec: Spec| {
        (spec.executors, spec.monitor.core) = (Vec::new(), None);
        for chain in &mut spec.chains {
            (chain.priority, chain.executor) = (None, None);
            chain.callbacks.iter_mut().for_each(|it| it.executor = None);
        }
        write_system(&spec)
    };
    for seed in seeds {
        let old = Draw::new(seed).system();
        let folder = Folder::new().with("robot.ron", &old.bytes);
        assert_eq!(
            folder.rta("export robot.ron").unwrap(),
            decode(&old.bytes).text
        );
        let mut spec = read(&old.bytes, read_system);

        folder
            .rta("plan robot.ron --unpin --out planned.ron")
            .unwrap();
        let planned = folder.bytes("planned.ron");
        assert_keeps_form(&old, &planned);
        assert_eq!(
            unplaced(read(&planned, read_system)),
            unplaced(spec.clone()),
            "seed {seed}"
        );

        let board = r#"(propagation: "1ms", chains: [(name: "rare", callbacks: [(name: "idle", wcet: "2ms")])])"#;
        let exported = folder
            .with("board.ron", board)
            .rta("export robot.ron --deployment board.ron")
            .unwrap();
        assert_keeps_comments(&old, exported.as_bytes());
        read(board.as_bytes(), read_deployment)
            .apply(&mut spec)
            .unwrap();
        assert_eq!(
            write_system(&read(exported.as_bytes(), read_system)),
            write_system(&spec),
            "seed {seed}"
        );
    }
}

#[test]
#[ignore = "`.ci/run campaigns` runs it"]
fn campaign_over_more_seeds() {
    check_unedited_files(60..300);
    check_edited_deployments(100..500);
    check_saved_measurements(30..150);
    check_planned_deployments(5..25);
    check_planned_systems(5..25);
}
