//! Small systems whose bounds can be worked out on paper, for what the vectors leave out.

use crate::{bounds, part};
use rta_core::analysis::{Bound, NoBound, Term};
use rta_core::model::{CallbackId, ChainId, ExecutorId, GroupId, Overheads, Policy};
use rta_core::time::Nanos;
use rta_tools::generate::Builder;

/// Executors with these thread counts, and hand-overs that take 7.
fn executors(threads: &[usize]) -> Builder {
    let overheads = Overheads {
        propagation: Nanos(7),
        ..Overheads::ZERO
    };
    (threads.iter()).fold(Builder::new().overheads(overheads), |it, &count| {
        it.executor(count)
    })
}

/// The second executor preempts the first.
fn shared_core() -> Builder {
    Builder::new()
        .executor_on([0])
        .executor_on([0])
        .os_priority(90)
}

#[test]
fn a_follower_starts_from_its_source_and_not_from_the_end_of_that_chain() {
    let model = executors(&[1, 1])
        .periodic(100)
        .callbacks([10, 20])
        .after(0)
        .callback(5)
        .on(1)
        .build();
    assert_eq!(bounds(&model), [30, 10 + 7 + 5]);
    assert_eq!(part(&model, 1, Term::Predecessor(CallbackId(0))), 10);
}

#[test]
fn only_a_follower_on_the_same_thread_needs_no_hand_over() {
    let with = |threads| {
        executors(&[threads])
            .periodic(100)
            .callback(10)
            .after(0)
            .callback(5)
            .build()
    };
    assert_eq!(
        [1, 2].map(|threads| part(&with(threads), 1, Term::Propagation)),
        [0, 7]
    );
}

#[test]
fn a_join_waits_for_its_partner_or_its_time_out_whichever_is_sooner() {
    let with = |timeout| {
        let inputs = executors(&[1, 1, 1])
            .periodic(200)
            .callback(10)
            .periodic(200)
            .callback(40)
            .on(1);
        bounds(&inputs.join(0, 1, 3, timeout).callback(5).on(2).build())[2]
    };
    assert_eq!(with(20), 10 + 20 + 7 + 5);
    assert_eq!(with(150), 3 + 40 + 7 + 5);
    // A sample without a partner would still hold the only slot when the next one comes.
    assert!(with(190) >= 10 + 190 + 7 + 5);
}

#[test]
fn a_best_effort_chain_has_one_instance_under_way_however_late_it_is() {
    let victim = Builder::new()
        .executor(2)
        .policy(Policy::Ros2)
        .periodic(100)
        .callback(1);
    let analysis = victim
        .periodic(10)
        .best_effort()
        .callback(1_000)
        .build()
        .analyse();
    assert_eq!(analysis.chains[0].bound, Bound::Within(Nanos(1)));
    assert!(analysis.schedulable() && !analysis.chains[0].conditional);
}

/// With a jitter of three periods, four releases can find the slot free one after another.
#[test]
fn jitter_bunches_a_best_effort_chain_despite_its_single_slot() {
    let victim = shared_core()
        .periodic(1_000)
        .callback(5)
        .periodic(1_000)
        .callback(1)
        .on(1);
    let model = victim
        .event(100)
        .best_effort()
        .jitter(300)
        .callback(10)
        .on(1)
        .build();
    assert!(part(&model, 0, Term::Preemption(ChainId(2))) >= 4 * 10);
}

/// Any other process can hold up the first callback, and so bring two instances of the second together.
#[test]
fn nothing_rests_on_the_timing_of_ordinary_threads() {
    let victim = shared_core()
        .executor(1)
        .event(50)
        .callback(4)
        .event(50)
        .callback(1)
        .on(1);
    let model = victim
        .event(30)
        .best_effort()
        .callback(1)
        .on(2)
        .callback(5)
        .on(1)
        .build();
    assert_eq!(bounds(&model)[0], 4 + 1 + 2 * 5);
}

#[test]
fn best_effort_executors_on_one_core_delay_each_other_whatever_their_os_priority() {
    let lower = shared_core().periodic(100).best_effort().callback(10);
    let model = lower.periodic(100).best_effort().callback(10).on(1).build();
    assert_eq!(bounds(&model), [30, 30]);
}

#[test]
fn one_thread_in_any_order_pays_for_one_blackout() {
    let thread = Builder::new()
        .executor(1)
        .policy(Policy::Ros2)
        .reserve(0, 50, 60);
    let model = thread
        .periodic(500)
        .callbacks([3; 5])
        .periodic(500)
        .callback(4)
        .build();
    assert_eq!(bounds(&model), [20 + 15 + 4; 2]);
}

#[test]
fn one_miss_is_reported_once_and_makes_its_neighbours_conditional() {
    let overloaded = executors(&[1, 1, 1]).periodic(100).deadline(20).callback(5);
    let model = (overloaded.periodic(10_000).callback(1_000))
        .after(0)
        .callback(1)
        .on(1)
        .periodic(100)
        .callback(1)
        .on(2)
        .build();
    let chains = model.analyse().chains;
    let flags: Vec<_> = chains.iter().map(|it| (it.meets, it.conditional)).collect();
    assert_eq!(
        flags,
        [(false, false), (true, true), (true, true), (true, false)]
    );
    assert_eq!(
        chains[0].bound,
        Bound::Unbounded(NoBound::Overloaded(ExecutorId(0)))
    );
    assert_eq!(chains[2].bound, Bound::Within(Nanos(20 + 7 + 1)));
    // Without a bound, the breakdown still names the culprit.
    let largest = model.analyse().breakdown(&model, ChainId(0))[0];
    assert_eq!(largest.term, Term::Blocking(CallbackId(1)));
}

#[test]
fn a_starved_chain_is_told_which_group_it_waits_for() {
    let model = executors(&[2])
        .periodic(10)
        .callback(10)
        .group(0)
        .periodic(10)
        .callback(10)
        .group(0)
        .build();
    let wait = Term::GroupWait {
        group: GroupId(0),
        holder: CallbackId(0),
    };
    assert!(!model.analyse().chains[1].meets);
    assert!(part(&model, 1, wait) >= 10);
}

#[test]
fn a_follower_of_a_chain_without_a_bound_has_none() {
    let source = executors(&[1, 1]).periodic(10).best_effort().callback(50);
    let analysis = source
        .after(0)
        .best_effort()
        .callback(1)
        .on(1)
        .build()
        .analyse();
    assert_eq!(
        analysis.chains[1].bound,
        Bound::Unbounded(NoBound::Predecessor(ChainId(0)))
    );
    assert_eq!(analysis.segments[1].ready, None);
}

/// The age and the reaction time of the value that a chain on the second executor reads of `writer`.
fn freshness(
    system: Builder,
    writer: usize,
    reader: fn(Builder, u64) -> Builder,
) -> [Option<u64>; 2] {
    let model = reader(system, 30).callback(2).on(1).latest(writer).build();
    let found = model.analyse().freshness(&model, model.latest[0]);
    [found.age, found.reaction].map(|time| time.map(|time| time.0))
}

#[test]
fn a_latest_value_is_at_most_a_period_older_than_when_it_was_written() {
    let writer = || executors(&[1, 1]).periodic(100).callbacks([10, 20]);
    assert_eq!(
        freshness(writer(), 0, Builder::periodic),
        [Some(110), Some(110 + 30 + 2)]
    );
    assert_eq!(freshness(writer(), 1, Builder::event), [Some(130), None]);
    assert_eq!(
        freshness(writer().may_end(), 0, Builder::periodic)[0],
        Some(110)
    );
    // Instances that overlap may write out of order, but the older write is dropped.
    assert_eq!(
        freshness(writer().jitter(95).deadline(200), 0, Builder::event)[0],
        Some(100 + 105)
    );
}

#[test]
fn a_writer_that_may_fall_silent_leaves_no_bound_on_age() {
    let system = || executors(&[1, 1, 1]);
    let timer = || system().periodic(100).callback(10);
    for (system, writer) in [
        (system().event(100).callback(10), 0),
        (timer().may_end(), 0),
        (timer().may_end().callback(1), 1),
        (timer().may_end().after(0).callback(1), 1),
        (
            timer()
                .periodic(100)
                .callback(1)
                .join(0, 1, 1, 1)
                .callback(1),
            2,
        ),
        (timer().deadline(5), 0),
        (timer().best_effort(), 0),
    ] {
        assert_eq!(freshness(system, writer, Builder::periodic), [None, None]);
    }
}
