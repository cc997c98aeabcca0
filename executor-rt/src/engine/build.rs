//! Laying a system out in its storage, and checking what the `unsafe` code relies on.
//!
//! The macro only generates blueprints that pass. The checks are here because safe code can
//! write a blueprint too.

use super::stage::{Sink, Target};
use super::{ChainState, Clock, Engine, OwnLine, Pool, Source, Stage, Supervision};
use crate::cell::{Arena, Cells, Kind, LatestCell, StateCell};
use crate::glue::Blueprint;
use crate::sync::Life;
use rta_core::model::{CallbackId, ChainId, ExecutorId, Release};
use rta_core::sched::Side;
use rta_core::time::Nanos;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

static RUNS: AtomicU64 = AtomicU64::new(0);

impl Engine {
    /// # Panics
    /// If the blueprint is inconsistent.
    pub(crate) fn build(
        blueprint: &'static Blueprint,
        arena: &mut Arena,
        clock: Clock,
    ) -> &'static Self {
        let model = &blueprint.model;
        rta_core::validate::validate(model, |fault| panic!("the system is invalid: {fault:?}"));
        assert_eq!(blueprint.steps.len(), model.callbacks.len());

        let (monitor, mut slot_count) = (model.monitor_timing(), 0);
        let chains = arena.table(model.chains.len(), |_, index| {
            let chain = ChainState::new(blueprint, &monitor, ChainId::at(index), slot_count);
            slot_count += chain.slots + chain.partner_slots;
            chain
        });
        let groups = groups(blueprint, arena);
        let pools = arena.table(model.executors.len(), |arena, index| {
            Pool::new(model, ExecutorId::at(index), arena)
        });
        let engine = Self {
            blueprint,
            clock,
            run: RUNS.fetch_add(1, Relaxed),
            stages: stages(blueprint, pools, groups, arena),
            pools,
            chains,
            groups,
            slots: arena.defaults(slot_count),
            links: arena.defaults(slot_count),
            supervision: Supervision::default(),
            monitor,
            longest: Default::default(),
            origin: AtomicU64::new(0),
            life: OwnLine(Life::new()),
            stop: super::stop::Stop::new(),
            state: Default::default(),
        };
        arena.put(engine)
    }
}

fn groups(blueprint: &Blueprint, arena: &mut Arena) -> &'static [StateCell] {
    let mut kinds: Vec<Option<&'static Kind>> = Vec::new();
    for (callback, step) in blueprint.model.callbacks.iter().zip(blueprint.steps) {
        let Some(group) = callback.group else {
            assert!(step.group.is::<()>(), "`{}` borrows no group", step.name);
            continue;
        };
        kinds.resize(kinds.len().max(group.index() + 1), None);
        let kind = kinds[group.index()].get_or_insert(step.group);
        assert!(*kind == step.group, "a group has one type");
    }
    arena.table(kinds.len(), |arena, index| {
        StateCell::new(arena, kinds[index].unwrap_or(Kind::of::<()>()))
    })
}

fn stages(
    blueprint: &Blueprint,
    pools: &[Pool],
    groups: &[StateCell],
    arena: &mut Arena,
) -> &'static [Stage] {
    let model = &blueprint.model;
    let mut previous_output = None;
    let stages = arena.table(model.callbacks.len(), |arena, index| {
        let stage = stage(
            blueprint,
            CallbackId::at(index),
            previous_output,
            groups,
            arena,
        );
        previous_output = stage.successor.map(|_| stage.output);
        stage
    });
    for (id, sinks) in model.callback_ids().zip(sinks(blueprint, stages)) {
        let successor = model.successor(id).map(|next| blueprint.step(next));
        let stage = &mut stages[id.index()];
        stage.successor_takes = successor.is_some_and(|next| !next.input.is::<()>());
        stage.sinks = arena.table(sinks.len(), |_, index| sinks[index]);
        stage.takers =
            sinks.iter().filter(|sink| sink.takes).count() + usize::from(stage.successor_takes);
        stage.allowance = allowance(blueprint, id, &sinks);
        let drops = stage.output.kind.needs_drop && !stage.successor_takes;
        stage.sends = drops || !sinks.is_empty() || stage.hand_over().is_some();
        // An unverified system times each run, and two runs at once would share one tally.
        if blueprint.verified && !stage.rearms && !model.overlaps_itself(id) {
            stage.fast_path = pools[stage.executor.index()].lock().fast_path(id);
        }
        check_sharing(blueprint, id, stage);
    }
    stages
}

fn stage(
    blueprint: &Blueprint,
    id: CallbackId,
    previous_output: Option<Cells>,
    groups: &[StateCell],
    arena: &mut Arena,
) -> Stage {
    let (model, step) = (&blueprint.model, blueprint.step(id));
    let callback = &model[id];
    let slots = model.slots(callback.chain);
    let nothing = Cells::new(arena, Kind::of::<()>(), slots);
    let release = previous_output
        .is_none()
        .then(|| model[callback.chain].release);
    let input = match (previous_output, release) {
        _ if step.input.is::<()>() => nothing,
        (Some(output), _) => output,
        (None, Some(Release::Periodic(_) | Release::Descriptor(_))) => nothing,
        (None, _) => Cells::new(arena, step.input, slots),
    };
    let joins = matches!(release, Some(Release::Join(_)));
    assert!(
        input.kind == step.input,
        "`{}` takes what it is sent",
        step.name
    );
    assert!(
        joins || step.partner.is::<()>(),
        "`{}` starts no join",
        step.name
    );
    Stage {
        invoke: step.invoke,
        chain: callback.chain,
        executor: callback.executor,
        successor: model.successor(id).map(|next| (next, model[next].executor)),
        input,
        partner: joins
            .then(|| Cells::new(arena, step.partner, model.partner_slots(callback.chain))),
        output: Cells::new(arena, step.output, slots),
        group: callback
            .group
            .map_or(nothing, |group| groups[group.index()].cell()),
        locals: StateCell::new(arena, step.locals),
        sources: arena.table(step.reads.len(), |arena, index| Source {
            cell: LatestCell::new(arena, step.reads[index].kind),
            writer: Mutex::new(()),
        }),
        has_more_inputs: joins || !step.reads.is_empty(),
        copier: step.copier,
        rearms: matches!(release, Some(Release::Descriptor(_))),
        poisoned: AtomicBool::new(false),
        tally: Default::default(),
        // These depend on the stages that follow.
        sinks: &[],
        successor_takes: false,
        takers: 0,
        allowance: Nanos::NEVER,
        sends: false,
        fast_path: None,
    }
}

/// Where each callback's output goes, apart from its successor.
fn sinks(blueprint: &Blueprint, stages: &[Stage]) -> Vec<Vec<Sink>> {
    let model = &blueprint.model;
    let mut sinks = vec![Vec::new(); stages.len()];
    let mut connect = |from: CallbackId, target, kind: &Kind, takes: bool| {
        let source = blueprint.step(from);
        assert!(
            !takes || source.output == kind,
            "`{}` sends what is taken",
            source.name
        );
        sinks[from.index()].push(Sink { target, takes });
    };
    for edge in model.edges() {
        let step = blueprint.step(model[edge.to].first());
        let kind = [step.input, step.partner][edge.input];
        let target = Target::Chain(edge.to, Side::of(edge));
        connect(edge.from, target, kind, !kind.is::<()>());
    }
    for (step, stage) in blueprint.steps.iter().zip(stages) {
        for (read, source) in step.reads.iter().zip(stage.sources) {
            if let Some(writer) = read.writer {
                connect(writer, Target::Latest(&source.cell), read.kind, true);
            }
        }
    }
    sinks
}

/// The WCET and what the analysis charges on top of it for the hop and for waking others.
fn allowance(blueprint: &Blueprint, id: CallbackId, sinks: &[Sink]) -> Nanos {
    let model = &blueprint.model;
    if !blueprint.step(id).has_wcet {
        return Nanos::NEVER;
    }
    let followers = sinks.iter().filter_map(|sink| match sink.target {
        Target::Chain(chain, _) => Some(model[chain].first()),
        Target::Latest(_) => None,
    });
    let receivers = followers
        .chain(model.successor(id))
        .map(|next| model[next].executor);
    let mut woken: Vec<_> = receivers
        .filter(|&other| other != model[id].executor)
        .collect();
    woken.sort_unstable();
    woken.dedup();
    let charged = model
        .overheads
        .dispatch
        .saturating_mul(1 + woken.len() as u64);
    model[id].wcet.saturating_add(charged)
}

fn check_sharing(blueprint: &Blueprint, id: CallbackId, stage: &Stage) {
    let (model, step) = (&blueprint.model, blueprint.step(id));
    let clones = step.copier.is_some_and(|copier| copier.kind == step.output);
    assert!(
        clones || stage.takers <= 1,
        "the output of `{}` is cloned",
        step.name
    );

    let writes = stage
        .sinks
        .iter()
        .any(|sink| matches!(sink.target, Target::Latest(_)));
    let owns_state = writes || !step.reads.is_empty() || !step.locals.is::<()>();
    assert!(
        !(owns_state && model.overlaps_itself(id)),
        "`{}` never overlaps itself",
        step.name
    );
}
