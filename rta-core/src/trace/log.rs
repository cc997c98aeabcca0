//! Finds the events that belong together, without allocating.

use super::{Event, Kind};
use crate::model::{CallbackId, Join, Release, System};
use crate::time::Nanos;

/// Events sorted by callback, then by instance.
pub(super) struct Log<'a>(&'a [Event]);

/// One call of a callback.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub start: &'a Event,
    /// Absent if the trace ends first.
    pub end: Option<&'a Event>,
}

impl<'a> Log<'a> {
    pub fn sort(events: &'a mut [Event]) -> Self {
        events.sort_unstable_by_key(|e| (e.callback, e.arrival, e.at, e.kind as u8, e.worker));
        Self(events)
    }

    pub fn events(&self) -> &'a [Event] {
        self.0
    }

    /// The time of the newest event.
    pub fn end(&self) -> Nanos {
        let newest = self.0.iter().map(|event| event.at).max();
        newest.unwrap_or_default()
    }

    /// Every call whose start was recorded.
    pub fn calls(&self) -> impl Iterator<Item = Call<'a>> + use<'a> {
        calls_in(self.0)
    }

    /// The calls whose output `call` consumed, as far as they were recorded.
    pub fn inputs(&self, system: &System<'_>, call: Call<'_>) -> impl Iterator<Item = Call<'a>> {
        let Event {
            callback, arrival, ..
        } = *call.start;
        let release = system[system[callback].chain].release;
        // The instances of a burst can have one arrival. They are taken to keep their order.
        let ahead = self.calls_of(callback, arrival, arrival);
        let ahead = ahead.take_while(|it| it.start != call.start).count();
        let senders = system.senders(callback).enumerate();
        senders.filter_map(move |(input, sender)| match release {
            Release::Join(join) if input > 0 => self.partner(join, sender, call.start),
            _ => self.calls_of(sender, arrival, arrival).nth(ahead),
        })
    }

    /// The sample from `sender`, a partner in a join, that an instance used.
    ///
    /// Events do not record it. Only one stamp can lie within a tolerance of less than half that
    /// input's period; with a wider one, this takes the nearest.
    fn partner(&self, join: Join, sender: CallbackId, start: &Event) -> Option<Call<'a>> {
        let earliest = start.arrival.saturating_sub(join.tolerance);
        let latest = start.arrival.saturating_add(join.tolerance);
        let sent_in_time = |end: &Event| end.kind == Kind::Finished && end.at <= start.at;
        self.calls_of(sender, earliest, latest)
            .filter(|call| call.end.is_some_and(sent_in_time))
            .min_by_key(|call| call.start.arrival.0.abs_diff(start.arrival.0))
    }

    /// The calls of `callback` for the arrivals from `earliest` to `latest`.
    fn calls_of(
        &self,
        callback: CallbackId,
        earliest: Nanos,
        latest: Nanos,
    ) -> impl Iterator<Item = Call<'a>> + use<'a> {
        let events = self.0;
        let from = events.partition_point(|e| (e.callback, e.arrival) < (callback, earliest));
        let to = events.partition_point(|e| (e.callback, e.arrival) <= (callback, latest));
        calls_in(&events[from..to])
    }
}

fn calls_in(events: &[Event]) -> impl Iterator<Item = Call<'_>> {
    let instances = events.chunk_by(|a, b| (a.callback, a.arrival) == (b.callback, b.arrival));
    instances.flat_map(|instance| {
        let starts = instance.iter().enumerate();
        let starts = starts.filter(|(_, event)| event.kind == Kind::Started);
        starts.map(move |(position, start)| Call {
            start,
            end: instance[position..].iter().find(|event| {
                matches!(event.kind, Kind::Finished | Kind::Ended) && event.worker == start.worker
            }),
        })
    })
}
