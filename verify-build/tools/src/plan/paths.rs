//! What is known of a path while some of its chains, or all, have no place.

use rta_core::model::{CallbackId, ChainId, Hop, Link, PathId, System};
use rta_core::time::Nanos;
use std::collections::BTreeSet;
use std::ops::Range;

/// A path, with the least that any deployment needs for it.
#[derive(Debug)]
pub struct Route {
    /// The chains that it passes, and all that those follow.
    pub chains: BTreeSet<ChainId>,
    /// By hop: the wait for its reader to arrive, if it takes a latest value.
    waits: Vec<Nanos>,
    /// By hop: the time from then, or from the hop before, until it has finished.
    runs: Vec<Nanos>,
}

impl Route {
    /// `ready` is by chain, and `time` gives the least for some callbacks.
    pub fn new(
        system: System,
        path: PathId,
        ready: &[Nanos],
        time: impl Fn(Range<usize>) -> Nanos,
    ) -> Self {
        let hops = system.route(path);
        let passed = BTreeSet::from_iter(hops.iter().map(|hop| system[hop.callback].chain));
        let run = |id: CallbackId| time(id.index()..id.index() + 1);
        let from_arrival = |id: CallbackId| {
            let chain = system[id].chain;
            let own = time(system[chain].callbacks.start..id.index() + 1);
            ready[chain.index()].saturating_add(own)
        };
        let later = hops.iter().zip(&hops[1..]).map(|(before, hop)| {
            let (writer, reader) = (system[before.callback].chain, system[hop.callback].chain);
            match system.longest_interval(reader) {
                Some(wait) if hop.link == Link::Latest && !in_phase(&system, writer, reader) => {
                    (wait, from_arrival(hop.callback))
                }
                Some(wait) if hop.link == Link::Direct && system.skips(hop.callback) => {
                    let sent = system.longest_interval(writer).unwrap_or(wait);
                    (wait.saturating_sub(sent), run(hop.callback))
                }
                _ => (Nanos::ZERO, run(hop.callback)),
            }
        });
        let first = (Nanos::ZERO, from_arrival(hops[0].callback));
        let (waits, runs) = [first].into_iter().chain(later).unzip();
        Self {
            chains: passed
                .into_iter()
                .flat_map(|it| system.lineage(it))
                .collect(),
            waits,
            runs,
        }
    }

    /// The time that it waits for readers, and for turns.
    pub fn waiting(&self) -> Nanos {
        sum(&self.waits)
    }

    /// Its latency if every callback had a core to itself.
    pub fn alone(&self) -> Nanos {
        self.waiting().saturating_add(sum(&self.runs))
    }

    /// The share of that which a bound for the `stretch` of hops replaces.
    pub fn within(&self, stretch: Range<usize>) -> Nanos {
        let waits = sum(&self.waits[stretch.start + 1..stretch.end]);
        waits.saturating_add(sum(&self.runs[stretch]))
    }
}

/// The longest stretches of `hops` whose callbacks all `run`. Each can be bounded as a path.
pub fn stretches(hops: &[Hop], runs: impl Fn(CallbackId) -> bool) -> Vec<Range<usize>> {
    let mut stretches = Vec::<Range<usize>>::new();
    for at in (0..hops.len()).filter(|&at| runs(hops[at].callback)) {
        match stretches.last_mut() {
            Some(last) if last.end == at => last.end += 1,
            _ => stretches.push(at..at + 1),
        }
    }
    stretches
}

/// Whether the arrivals of two chains are tied, so that a value may not wait a whole period.
fn in_phase(system: &System, one: ChainId, other: ChainId) -> bool {
    let roots = [one, other].map(|chain| system.root(chain));
    roots[0] == roots[1] || roots.iter().all(|&root| system[root].offset.is_some())
}

fn sum(times: &[Nanos]) -> Nanos {
    times
        .iter()
        .copied()
        .fold(Nanos::ZERO, Nanos::saturating_add)
}
