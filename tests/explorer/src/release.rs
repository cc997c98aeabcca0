//! How instances come to be ready: arrivals, hand-overs, followers and joins.

use crate::state::{Instance, Status};
use crate::tick::Tick;
use rta_core::model::{CallbackId, Join, Release};

fn waiting(callback: u8, status: Status, age: u8, left: u8) -> Instance {
    Instance {
        callback,
        status,
        thread: None,
        age,
        left,
        turn: 0,
    }
}

/// What `done` becomes at `callback`.
pub fn passed_on(done: Instance, callback: u8, status: Status, left: u8) -> Instance {
    Instance {
        turn: done.turn,
        ..waiting(callback, status, done.age, left)
    }
}

impl Tick<'_> {
    pub fn arrive(&mut self) {
        self.start_grids();
        for (index, chain) in self.rules.chains.iter().enumerate() {
            let status = match chain.release {
                Release::Periodic(_) | Release::Event(_) => Status::Arrived,
                Release::Descriptor(_) => Status::Unseen,
                Release::After | Release::Join(_) => continue,
            };
            while self.state.cooldown[index] <= chain.credit
                && match chain.offset {
                    Some(_) => self.state.started,
                    None => self.choices.maybe(),
                }
            {
                self.state.cooldown[index] += chain.period;
                self.add(waiting(chain.first, status, 0, chain.jitter));
            }
        }
        if let Some((period, _)) = self.rules.monitor.hook
            && self.state.hook_cooldown == 0
            && self.choices.maybe()
        {
            self.state.hook_cooldown = period;
            self.add(waiting(0, Status::HookDue, 0, self.rules.monitor.wake_up));
        }
    }

    /// The common start comes at any time, so that the other chains meet the grids in any phase.
    fn start_grids(&mut self) {
        let offsets = self.rules.chains.iter().map(|chain| chain.offset);
        if !self.state.started && offsets.clone().any(|it| it.is_some()) && self.choices.maybe() {
            self.state.started = true;
            for (wait, offset) in self.state.cooldown.iter_mut().zip(offsets) {
                *wait = offset.unwrap_or(*wait);
            }
        }
    }

    pub fn pass_to_successor(&mut self, done: Instance) {
        let callback = self.rules.callback(done.callback);
        if callback.is_last {
            return;
        }
        let next = done.callback + 1;
        let (stays, is_held) = (
            self.rules.callback(next).executor == callback.executor,
            self.rules.callback(next).keeps_order,
        );
        if stays && !is_held {
            self.add(Instance {
                thread: done.thread,
                ..passed_on(done, next, Status::Ready, 0)
            });
        } else {
            let executor = &self.rules.executors[self.rules.callback(next).executor];
            let one_thread = stays && executor.threads.len() == 1;
            let delay = if one_thread { 0 } else { executor.propagation };
            self.add(passed_on(done, next, Status::Sent, delay));
        }
    }

    pub fn send_to_followers(&mut self, done: Instance) {
        let rules = self.rules;
        let source = CallbackId(done.callback.into());
        let home = rules.callback(done.callback).executor;
        for chain in &rules.chains {
            let one_thread = rules.callback(chain.first).executor == home
                && rules.executors[home].threads.len() == 1;
            let receiver = &rules.executors[rules.callback(chain.first).executor];
            let delay = if one_thread { 0 } else { receiver.propagation };
            if chain.inputs.first() == Some(&source) && done.turn.is_multiple_of(chain.stride) {
                if self.slot_is_free(chain.first) {
                    self.add(passed_on(done, chain.first, Status::Sent, delay));
                } else {
                    self.take_in(chain.first);
                    self.lose(done, chain.first);
                }
            }
            if chain.inputs.get(1) == Some(&source) {
                self.add(waiting(chain.first, Status::PartnerSent, done.age, delay));
            }
        }
    }

    /// Moves on whatever is under way and ends its delay now.
    pub fn deliver(&mut self) {
        let mut index = 0;
        while let Some(&instance) = self.state.instances.get(index) {
            let under_way = instance.status <= Status::Sent && !instance.is_sample();
            if !under_way || self.waits_its_turn(instance) || !self.is_over(instance.left) {
                index += 1;
            } else if let Some((status, left)) = self.delivered(instance) {
                if instance.status == Status::Arrived {
                    self.state.instances[index].turn = self.take_turn(instance);
                }
                // It is looked at again, since its next delay may be nothing.
                self.state.instances[index].status = status;
                self.state.instances[index].left = left;
            } else {
                // A timer's release has its turn even if it is refused.
                if instance.status == Status::Arrived
                    && self.rules.callback(instance.callback).is_timer
                {
                    self.take_turn(instance);
                }
                self.state.instances.remove(index);
            }
        }
    }

    /// Whether `instance` must let an older arrival be released first, since their turns matter.
    fn waits_its_turn(&self, instance: Instance) -> bool {
        let is_on_its_way = |it: &Instance| it.status <= Status::Arrived;
        let mut others = self.state.instances.iter().filter(|it| is_on_its_way(it));
        is_on_its_way(&instance)
            && self.rules.chain_of(instance.callback).takes_turns
            && others.any(|it| it.callback == instance.callback && it.age > instance.age)
    }

    fn take_turn(&mut self, released: Instance) -> u8 {
        let chain = self.rules.chain_of(released.callback);
        let next = &mut self.state.turns[usize::from(chain.root)];
        std::mem::replace(next, (*next + 1) % chain.cycle)
    }

    /// The next status of `instance` and the longest that it keeps it, unless this is its end.
    fn delivered(&mut self, instance: Instance) -> Option<(Status, u8)> {
        let monitor = &self.rules.monitor;
        match instance.status {
            Status::HookDue => {
                let (_, cost) = monitor.hook?;
                self.state.monitor_work = self.sum(self.state.monitor_work, cost);
                return None;
            }
            Status::Unseen => {
                let work = self.sum(self.state.monitor_work, monitor.descriptor_cost);
                self.state.monitor_work = work;
                return Some((Status::Noticed, monitor.descriptor_cost));
            }
            Status::Noticed => return Some((Status::Arrived, monitor.wake_up)),
            _ => self.take_in(instance.callback),
        }
        match (instance.status, self.join_at(instance.callback)) {
            (Status::Lost, _) => None,
            (Status::Arrived, _) => {
                (self.slot_is_free(instance.callback)).then_some((Status::Ready, 0))
            }
            (Status::Sent, Some(_)) => Some((Status::Waiting, self.patience(instance))),
            (_, Some(_)) => Some((Status::PartnerWaiting, self.patience(instance))),
            (_, None) => Some((self.on_reaching(instance.callback), 0)),
        }
    }

    /// Makes pairs while there are any, and then drops the samples whose time is up.
    pub fn pair_samples(&mut self) {
        if !self.state.instances.iter().any(Instance::is_sample) {
            return;
        }
        loop {
            let (pairs, any_is_certain) = self.possible_pairs();
            if !any_is_certain && (pairs.is_empty() || self.choices.maybe()) {
                break;
            }
            let Some((first, second)) = self.choices.one_of(pairs.iter().copied()) else {
                break;
            };
            self.state.instances[first].status =
                self.on_reaching(self.state.instances[first].callback);
            self.state.instances[first].left = 0;
            self.state.instances.swap_remove(second);
        }
        let expired = |instance: &Instance| instance.is_sample() && instance.left == 0;
        while let Some(index) = self.state.instances.iter().position(expired) {
            let sample = self.state.instances.swap_remove(index);
            let executor = self.rules.callback(sample.callback).executor;
            self.add_backlog(executor, self.rules.admission);
            if sample.status == Status::Waiting {
                self.lose(sample, sample.callback);
            }
        }
    }

    /// The samples whose stamps can match, and whether some must. A stamp lies anywhere from the
    /// arrival to its longest delay after it. A pair is made only as its later sample comes.
    fn possible_pairs(&self) -> (Vec<(usize, usize)>, bool) {
        let at = |status| {
            let instances = self.state.instances.iter().enumerate();
            instances.filter(move |(_, instance)| instance.status == status)
        };
        let (mut pairs, mut any_is_certain) = (Vec::new(), false);
        for (index, first) in at(Status::Waiting) {
            let Some(join) = self.join_at(first.callback) else {
                continue;
            };
            let chain = self.rules.chain_of(first.callback);
            let senders = [0, 1].map(|input| self.rules.chain_of(chain.inputs[input].0 as u8));
            let delays = senders.map(|sender| i64::from(sender.stamp_delay));
            let tolerance = join.tolerance.0 as i64;
            for (partner, second) in
                at(Status::PartnerWaiting).filter(|(_, it)| it.callback == first.callback)
            {
                // How much later the second is stamped than the first, at the least and at the most.
                let apart = i64::from(first.age) - i64::from(second.age);
                let (least, most) = (apart - delays[0], apart + delays[1]);
                let one_stamp = apart == 0 && senders[0].root == senders[1].root;
                let one_stamp = one_stamp && (senders[0].credit == 0 || delays[0] == 0);
                let is_certain = one_stamp || (-tolerance <= least && most <= tolerance);
                let is_new = u64::from(first.left.max(second.left)) == chain.timeout;
                if is_certain || (is_new && least <= tolerance && -tolerance <= most) {
                    pairs.push((index, partner));
                }
                any_is_certain |= is_certain;
            }
        }
        (pairs, any_is_certain)
    }

    fn join_at(&self, callback: u8) -> Option<Join> {
        let chain = self.rules.chain_of(callback);
        match chain.release {
            Release::Join(join) if chain.first == callback => Some(join),
            _ => None,
        }
    }

    fn patience(&mut self, sample: Instance) -> u8 {
        let timeout = self.rules.chain_of(sample.callback).timeout;
        self.seen.overflowed |= timeout > u8::MAX.into();
        timeout as u8
    }

    /// Whether the chain of `callback` can take one more instance. If not, notes the refusal.
    fn slot_is_free(&mut self, callback: u8) -> bool {
        let chain = self.rules.callback(callback).chain;
        let under_way = self.state.instances.iter().filter(|instance| {
            instance.holds_slot() && self.rules.callback(instance.callback).chain == chain
        });
        let free = under_way.count() < self.rules.chains[chain].slots;
        self.seen.refused[chain] |= !free;
        free
    }

    /// Leaves the executor of `callback` one more thing to take in.
    pub fn take_in(&mut self, callback: u8) {
        let callback = self.rules.callback(callback);
        self.add_backlog(callback.executor, callback.intake);
    }

    fn add_backlog(&mut self, executor: usize, cost: u8) {
        let backlog = self.state.locks[executor].backlog;
        self.state.locks[executor].backlog = self.sum(backlog, cost);
    }
}
