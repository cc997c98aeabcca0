//! Paths: routes that data takes across chains, each with a deadline.

use super::{CallbackId, LatestEdge, PathId, Rows, System};
use crate::time::Nanos;

/// A route with a deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path {
    /// Its rows of [`System::hops`], in the order that data passes them.
    pub hops: Rows,
    /// Counted from a sample's arrival at the root of its first callback.
    pub deadline: Nanos,
}

impl Path {
    /// How many paths one `dispatch` pays for at one of the
    /// [timing points](System::timing_points).
    pub const PER_DISPATCH: u64 = 16;
}

/// One callback on a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    /// The callback.
    pub callback: CallbackId,
    /// How it gets the output of the one before.
    pub link: Link,
}

/// How data passes from one callback to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Within one instance at the root: to a successor, a follower or the first input of a join.
    /// A route starts with this too.
    Direct,
    /// To an input of a join other than the first.
    Partner,
    /// As a latest value.
    Latest,
}

impl<'a> System<'a> {
    /// Every path, in declaration order.
    pub fn path_ids(&self) -> impl Iterator<Item = PathId> + Clone + use<> {
        (0..self.paths.len()).map(PathId::at)
    }

    /// Every callback that `path` passes, from its first to its last.
    pub fn route(&self, path: PathId) -> &'a [Hop] {
        &self.hops[self[path].hops.range()]
    }

    /// The callbacks that are charged for timing a path, each once for every such path.
    ///
    /// They are those where a route leaves its chain, writes or reads a latest value, enters a join
    /// as a partner, or ends.
    pub fn timing_points(&self) -> impl Iterator<Item = CallbackId> + use<'a> {
        let system = *self;
        self.path_ids().flat_map(move |path| {
            let route = system.route(path);
            route.iter().enumerate().filter_map(move |(at, hop)| {
                let stays = route.get(at + 1).is_some_and(|next| {
                    next.link == Link::Direct
                        && system.successor(hop.callback) == Some(next.callback)
                });
                (hop.link != Link::Direct || !stays).then_some(hop.callback)
            })
        })
    }

    /// Whether the output of `from` reaches the callback of `to` by its link.
    pub fn is_linked(&self, from: CallbackId, to: Hop) -> bool {
        let (writer, reader) = (from, to.callback);
        match to.link {
            Link::Direct => self.senders(to.callback).next() == Some(from),
            Link::Partner => self.senders(to.callback).skip(1).any(|it| it == from),
            Link::Latest => self.latest.contains(&LatestEdge { writer, reader }),
        }
    }
}
