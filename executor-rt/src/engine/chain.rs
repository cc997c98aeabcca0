//! What a running system keeps for each chain.

use super::alarm::Alarm;
use super::blueprint::Blueprint;
use super::histogram::Histogram;
use super::numbers::Numbers;
use super::order::Leg;
use super::silence::Silence;
use crate::fault::Refusal;
use rta_core::model::{CallbackId, ChainId, Inputs, MonitorTiming, Reactions};
use rta_core::time::Nanos;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

#[repr(align(64))]
pub(crate) struct ChainState {
    pub(crate) first: CallbackId,
    pub(crate) period: Nanos,
    /// Its source releases it in the turns that are multiples of this. It is 1 without an `every`.
    pub(super) stride: u64,
    /// How long after its arrival an event may be stamped.
    pub(super) tolerance: Nanos,
    /// How much sooner than `expected` an event may come: the tolerance, and the rest of a burst.
    pub(super) leeway: Nanos,
    /// This and the bound are [`Nanos::NEVER`] if it has none.
    pub(super) deadline: Nanos,
    pub(super) bound: Nanos,
    pub(super) reactions: Reactions,
    /// Where its slots start in the engine's table. Its partner slots follow them.
    pub(super) first_slot: usize,
    pub(super) slots: usize,
    pub(super) partner_slots: usize,
    /// Whether it is a join with an optional input.
    pub(super) runs_at_timeout: bool,
    /// Where the search for a free slot starts.
    pub(super) cursor: AtomicUsize,
    /// When its timer is next due, or `leeway` after the earliest arrival of its next event.
    pub(super) expected: AtomicU64,
    /// The latest stamp among the events that it has accepted.
    pub(super) newest: AtomicU64,
    /// Whether a call of its trigger is under way, if that takes one at a time.
    pub(super) calling: Option<AtomicBool>,
    pub(super) numbers: Numbers,
    /// One for each callback that restores the order, and that its instances are on their way to.
    pub(super) legs: &'static [Leg],
    pub(super) alarm: Option<Alarm>,
    pub(super) silence: Option<Silence>,
    pub(crate) disabled: AtomicBool,
    pub(crate) counters: ChainCounters,
}

/// What became of a chain's releases. [`ChainReport`](crate::ChainReport) describes each count.
#[derive(Default)]
pub(crate) struct ChainCounters {
    pub(crate) ended_early: AtomicU64,
    pub(crate) abandoned: AtomicU64,
    /// Samples of a join's first input that were dropped, which is a fault.
    pub(crate) unmatched: AtomicU64,
    /// Samples of its other inputs that were dropped, which is none. The report adds the two.
    pub(crate) surplus: AtomicU64,
    pub(crate) incomplete: AtomicU64,
    pub(crate) misses: AtomicU64,
    /// Misses of instances whose event came too early. They are counted apart from `misses`, since
    /// they do not void the bounds of the other chains.
    pub(crate) misses_of_early_events: AtomicU64,
    pub(crate) late_by_overrun: AtomicU64,
    pub(crate) late_by_platform: AtomicU64,
    pub(crate) late_by_early_events: AtomicU64,
    /// One for each kind of [`Refusal`].
    pub(crate) refused: [AtomicU64; Refusal::KINDS],
    pub(crate) overflows: AtomicU64,
    pub(crate) closed: AtomicU64,
    pub(crate) silences: AtomicU64,
    pub(crate) responses: Histogram,
}

impl ChainState {
    /// What follows `expected` once an event is accepted, whose stamp could have been `latest`.
    pub(super) fn next_expected(&self, expected: u64, latest: Nanos) -> Nanos {
        Nanos(expected).max(latest).saturating_add(self.period)
    }

    pub(super) fn new(
        blueprint: &Blueprint,
        monitor: &MonitorTiming,
        id: ChainId,
        first_slot: usize,
    ) -> Self {
        let (model, info) = (&blueprint.model, &blueprint.chains[id.index()]);
        let tolerance = model.stamp_delay(id, monitor);
        Self {
            first: model[id].first(),
            period: model.period(id),
            stride: match model[id].every {
                1 => 1,
                _ => model.stride(id),
            },
            tolerance,
            leeway: tolerance.saturating_add(model.bunching(id)),
            deadline: model[id].deadline.unwrap_or(Nanos::NEVER),
            bound: info.bound.unwrap_or(Nanos::NEVER),
            reactions: info.reactions,
            first_slot,
            slots: model.slots(id),
            partner_slots: model.partner_slots(id),
            runs_at_timeout: model[id].optional() != Inputs::NONE,
            cursor: AtomicUsize::new(0),
            expected: AtomicU64::new(0),
            newest: AtomicU64::new(0),
            calling: model.takes_calls_in_turn(id).then(AtomicBool::default),
            numbers: Numbers::default(),
            legs: &[],
            alarm: model[id].min_delay.map(Alarm::new),
            silence: Silence::of(&model[id], monitor),
            disabled: AtomicBool::new(false),
            counters: ChainCounters::default(),
        }
    }
}
