//! Random systems whose chains depend on one another: by their phasing, their instance or their data.

use crate::draw::draw_with;
use crate::families::{Family, Scale};
use crate::features::{Feature, make_exclusive};
use rta_core::model::{CallbackId, ChainId, ExecutorId, LatestEdge, Release};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};

/// System `number`, whose lowest bits say which of the edits it gets.
pub fn draw(number: u64, scale: Scale, rng: &mut Rng) -> Model {
    let edits = [offsets, diamonds, loose_joins, paths];
    let mut mix = rng.bits() & rng.bits() & rng.bits();
    for feature in [
        Feature::Pool,
        Feature::Executors,
        Feature::After,
        Feature::Jitter,
    ] {
        mix |= u64::from(rng.one_in(4)) << feature as u32;
    }
    mix |= (number >> 2 & 1) << Feature::Join as u32;
    // That feature turns events into timers. Here, paths bring the latest values.
    mix &= !(1 << Feature::Latest as u32);
    draw_with(
        Family::Plain,
        &Feature::mix(mix),
        scale,
        rng,
        |model, rng| {
            for (bit, edit) in edits.iter().enumerate() {
                if number >> bit & 1 == 1 || (bit == 0 && number.is_multiple_of(16)) {
                    edit(model, scale.unit, rng);
                }
            }
        },
    )
}

fn build(model: &mut Model, add: impl FnOnce(Builder) -> Builder) {
    *model = add(model.clone().into()).build();
}

fn any_callback(model: &Model, rng: &mut Rng) -> CallbackId {
    CallbackId::at(rng.index(model.callbacks.len()))
}

/// Makes most roots timers with an offset. Their periods are equal, harmonic, or merely have a
/// common divisor.
fn offsets(model: &mut Model, unit: u64, rng: &mut Rng) {
    let (step, factors) = rng.pick(&[(8, [1, 1, 1]), (4, [1, 2, 4]), (2, [3, 4, 6])]);
    let step = rng.within(step * unit..=2 * step * unit);
    for root in model.chains.iter_mut().filter(|it| it.inputs.len == 0) {
        if !rng.one_in(5) {
            let period = step * rng.pick(&factors);
            let most = rng.pick(&[0, 4 * unit, period, period, 3 * period]);
            root.release = Release::Periodic(Nanos(period));
            root.offset = Some(Nanos(rng.within(0..=most)));
        }
    }
}

/// Joins callbacks of one root by instance, once or twice. The second may take in the first.
fn diamonds(model: &mut Model, unit: u64, rng: &mut Rng) {
    let fork = any_callback(model, rng);
    let root = model.system().root(model.system()[fork].chain);
    let related = |model: &Model| {
        let system = model.system();
        let has_root = |&id: &CallbackId| system.root(system[id].chain) == root;
        Vec::from_iter(
            system
                .callback_ids()
                .filter(has_root)
                .map(CallbackId::index),
        )
    };
    let executors = model.executors.len();
    let fill = |chain: Builder, rng: &mut Rng| {
        let chain = chain.priority(rng.pick(&[-1, 0, 1]));
        chain
            .callback(rng.within(unit..=3 * unit))
            .on(rng.index(executors))
    };
    if related(model).len() == 1 || rng.one_in(2) {
        build(model, |it| fill(it.after(fork.index()), rng));
    }
    for _ in 0..rng.pick(&[1, 1, 1, 2]) {
        let mut inputs = related(model);
        let [first, second] = [(); 2].map(|()| inputs.swap_remove(rng.index(inputs.len())));
        build(model, |it| fill(it.join_by_instance(first, second), rng));
    }
    for index in related(model) {
        model.callbacks[index].may_end |= rng.one_in(6);
    }
}

/// Lets samples wait in a join for about a period, so that there is a choice and pairs can cross.
fn loose_joins(model: &mut Model, _: u64, rng: &mut Rng) {
    for chain in model.system().chain_ids() {
        let period = model.system().period(chain).0;
        if let Release::Join(join) = &mut model.chains[chain.index()].release
            && join.timeout.is_some()
            && rng.one_in(2)
        {
            join.tolerance = Nanos(rng.within(0..=4 * period));
            join.timeout = Some(Nanos(rng.within(1..=3 * period)));
        }
    }
}

/// Adds a path by a random walk, which makes the latest values that it needs.
pub fn paths(model: &mut Model, unit: u64, rng: &mut Rng) {
    if rng.one_in(3) {
        keep_apart(model, rng);
    }
    let partners = model
        .system()
        .chain_ids()
        .flat_map(|it| model.system().partners(it).iter().copied());
    let partner = partners.last().filter(|_| rng.one_in(2));
    let mut route = vec![partner.unwrap_or_else(|| any_callback(model, rng))];
    for _ in 0..rng.within(1..=5) {
        let (system, from) = (model.system(), route[route.len() - 1]);
        let is_sent = |&to: &CallbackId| system.senders(to).any(|it| it == from);
        let unvisited = system.callback_ids().filter(|it| !route.contains(it));
        let (sent, others): (Vec<_>, Vec<_>) = unvisited.partition(is_sent);
        if !sent.is_empty() && !rng.one_in(3) {
            route.push(rng.pick(&sent));
        } else if !others.is_empty() {
            let (writer, reader) = (from, rng.pick(&others));
            model.latest.push(LatestEdge { writer, reader });
            for end in [writer, reader] {
                make_exclusive(model, end);
                let root = model.system().root(model.system()[end].chain);
                limit_silence(model, root, unit, rng);
            }
            route.push(reader);
        }
    }
    // A file lists latest values under their readers.
    model.latest.sort_by_key(|edge| edge.reader);
    let route = Vec::from_iter(route.into_iter().map(CallbackId::index));
    build(model, |it| it.path(&route, 1_000_000 * unit));
}

/// Gives chains executors of their own, so that no slack in their bounds hides a fault in a path's.
fn keep_apart(model: &mut Model, rng: &mut Rng) {
    for chain in 1..model.chains.len() {
        let executor = ExecutorId::at(model.executors.len());
        build(model, |it| it.executor(rng.pick(&[1, 1, 2])));
        let callbacks = model.callbacks[model.chains[chain].callbacks.range()].iter_mut();
        for callback in callbacks.filter(|it| it.group.is_none()) {
            callback.executor = executor;
        }
    }
}

fn limit_silence(model: &mut Model, root: ChainId, unit: u64, rng: &mut Rng) {
    let root = &mut model.chains[root.index()];
    if let Release::Event(least) | Release::Descriptor(least) = root.release {
        root.max_interval = Some(Nanos(least.0 + rng.within(0..=8 * unit)));
    }
}
