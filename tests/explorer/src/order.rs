//! How an instance waits for the older ones, before a callback that keeps their order.

use crate::release::passed_on;
use crate::state::{Instance, Status};
use crate::tick::Tick;

impl Tick<'_> {
    /// The status of an instance that has come to `callback`.
    pub fn on_reaching(&self, callback: u8) -> Status {
        match self.rules.callback(callback).keeps_order {
            true => Status::Ahead,
            false => Status::Ready,
        }
    }

    /// Sends the news that `lost` does not get past `callback` to those that were to keep it in order.
    pub fn lose(&mut self, lost: Instance, callback: u8) {
        let rules = self.rules;
        for (keeper, other) in (0..).zip(&rules.callbacks) {
            let has_run = keeper == lost.callback && lost.has_thread();
            if other.keeps_order && !has_run && self.would_come(lost, callback, keeper) {
                let is_remote = other.executor != rules.callback(lost.callback).executor;
                let delay = if is_remote {
                    rules.executors[other.executor].propagation
                } else {
                    0
                };
                self.add(passed_on(lost, keeper, Status::Lost, delay));
            }
        }
    }

    /// Makes each instance ready that no older one is still to come after.
    pub fn restore_order(&mut self) {
        // A join has just dropped these, and their executor is the one that waits.
        let is_heard = |it: &Instance| it.status == Status::Lost && it.left == 0;
        while let Some(index) = self.state.instances.iter().position(is_heard) {
            let lost = self.state.instances.swap_remove(index);
            self.take_in(lost.callback);
        }
        for index in 0..self.state.instances.len() {
            let held = self.state.instances[index];
            let keeps_it =
                |other: &Instance| other.age > held.age && self.is_coming(*other, held.callback);
            if held.status == Status::Ahead && !self.state.instances.iter().any(keeps_it) {
                self.state.instances[index].status = Status::Ready;
            }
        }
    }

    /// Whether `keeper` has yet to get `instance`, or to hear that it is lost.
    fn is_coming(&self, instance: Instance, keeper: u8) -> bool {
        match instance.status {
            Status::Lost => instance.callback == keeper,
            // It has no turn yet, and neither has any later arrival.
            Status::Unseen | Status::Noticed | Status::Arrived => false,
            Status::HookDue | Status::PartnerSent | Status::PartnerWaiting => false,
            Status::Sent | Status::Overdue | Status::Waiting => {
                self.would_come(instance, instance.callback, keeper)
            }
            _ => {
                instance.callback != keeper && self.would_come(instance, instance.callback, keeper)
            }
        }
    }

    /// Whether `instance` goes from `callback` to `keeper`, if nothing ends or drops it.
    fn would_come(&self, instance: Instance, callback: u8, keeper: u8) -> bool {
        self.rules.callback(keeper).way.contains(&callback)
            && (instance.turn).is_multiple_of(self.rules.chain_of(keeper).stride)
    }
}
