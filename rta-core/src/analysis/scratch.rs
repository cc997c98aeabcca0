//! Room for bounding one segment. Nothing in it outlasts that.

use super::largest::Batch;
use super::rising::Rising;
use super::storage::Storage;
use crate::model::{CallbackId, System};

pub(super) struct Scratch<S: Storage> {
    gains: S::Table<Batch>,
    ranks: S::Table<Batch>,
    carried: S::Table<Batch>,
    lanes: S::Table<Lane>,
    groups: S::Table<GroupUse>,
    holders: S::Table<Holder>,
}

pub(super) struct Room<'a> {
    pub gains: &'a mut [Batch],
    pub ranks: &'a mut [Batch],
    pub carried: &'a mut [Batch],
    pub lanes: &'a mut [Lane],
    pub groups: &'a mut [GroupUse],
    pub holders: &'a mut [Holder],
}

/// What one interferer can fill of a wait.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lane {
    pub with_carry_in: Rising,
    /// If none of its instances is under way as the window starts.
    pub without: Rising,
}

/// One group, as the segment under analysis meets it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GroupUse {
    /// The last segment that was found to use it.
    pub user: Option<usize>,
    /// Its longest member that is lower than that segment.
    pub longest_lower: Option<CallbackId>,
}

/// A callback that can hold a group for which the segment under analysis waits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holder {
    pub callback: CallbackId,
    /// For how long, each time.
    pub time: u64,
}

impl<S: Storage> Scratch<S> {
    pub fn new(system: System<'_>, segments: usize) -> Self {
        let callbacks = system.callbacks.len();
        let used = system
            .callbacks
            .iter()
            .filter_map(|callback| callback.group);
        let groups = used.map(|group| group.index() + 1).max().unwrap_or(0);
        let holders = if groups > 0 { 2 * callbacks } else { 0 };
        Self {
            gains: S::table(Batch::default(), callbacks + segments),
            ranks: S::table(Batch::default(), segments),
            carried: S::table(Batch::default(), segments),
            lanes: S::table(
                Lane {
                    with_carry_in: Rising::ZERO,
                    without: Rising::ZERO,
                },
                segments,
            ),
            groups: S::table(GroupUse::default(), groups),
            holders: S::table(Holder::default(), holders),
        }
    }

    pub fn room(&mut self) -> Room<'_> {
        Room {
            gains: &mut self.gains,
            ranks: &mut self.ranks,
            carried: &mut self.carried,
            lanes: &mut self.lanes,
            groups: &mut self.groups,
            holders: &mut self.holders,
        }
    }
}
