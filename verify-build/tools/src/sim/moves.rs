//! Small changes to a scenario.
//!
//! Worst cases are coincidences: a callback starts just before another is ready, or a budget ends
//! just as it is needed. Chance never finds those among nanoseconds, so most moves take something
//! that happened and line it up with a step of the instance under attack.

use super::openings;
use super::plant::Plant;
use super::run::{Choice, Goal, Outcome, Peak};
use super::scenario::{Clock, Level, Rule, Scenario, Topic};
use crate::generate::Rng;
use rta_core::model::{CallbackId, ChainId};

/// The part of a run that bears on its peak.
#[derive(Default)]
pub(super) struct Scene {
    /// The steps of the instance under attack.
    anchors: Vec<Moment>,
    /// Every step near them.
    moments: Vec<Moment>,
    choices: Vec<Choice>,
    /// The length of the peak.
    scale: u64,
}

type Moment = (u64, CallbackId);

impl Scene {
    pub fn capture(&mut self, plant: &Plant<'_>, outcome: &Outcome, goal: Goal, peak: Peak) {
        self.scale = peak.time().0.max(1);
        let near = peak.from.saturating_sub(self.scale)..=peak.until;
        let chain = goal.chain(&plant.system);
        let root = plant.chains[chain.index()].root;
        self.anchors.clear();
        self.moments.clear();
        for event in outcome.events.iter().filter(|e| near.contains(&e.at.0)) {
            let moment = (event.at.0, event.callback);
            self.moments.push(moment);
            if event.arrival.0 == peak.arrival && plant.root_of(event.callback) == root {
                self.anchors.push(moment);
            }
        }
        if self.anchors.is_empty() {
            self.anchors.push((peak.until, plant.system[chain].last()));
        }
        let bears = |c: &&Choice| c.from <= peak.until && c.from + c.most >= *near.start();
        self.choices.clear();
        self.choices.extend(outcome.choices.iter().filter(bears));
    }
}

pub(super) struct Mover<'a> {
    pub plant: &'a Plant<'a>,
    pub scene: &'a Scene,
    pub scenario: &'a mut Scenario,
    pub rng: &'a mut Rng,
}

impl Mover<'_> {
    /// Makes one move, and sometimes more.
    pub fn vary(&mut self) {
        loop {
            let moved = match self.rng.index(18) {
                0..=2 => self.align_arrivals(),
                3..=4 => self.nudge_arrivals(),
                5..=7 => self.stage_callback(),
                8..=11 => self.pin_choice(),
                12 => self.change_rule(),
                13 => self.change_history(),
                14 => self.align_budget(),
                15..=16 => self.stretch_join(),
                _ => self.align_hook(),
            };
            if moved.is_some() && !self.rng.one_in(3) {
                return;
            }
        }
    }

    fn any<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| self.rng.pick(items))
    }

    /// A time at or next to a step, most often one of the instance under attack.
    fn target(&mut self) -> Moment {
        let scene = self.scene;
        let other = self.any(&scene.moments).filter(|_| self.rng.one_in(3));
        let (time, callback) = other.unwrap_or_else(|| self.rng.pick(&scene.anchors));
        (
            time.saturating_add_signed(self.rng.pick(&[-1, -1, 0, 0, 1])),
            callback,
        )
    }

    /// A step up to `most` either way, with every order of magnitude as likely.
    fn stride(&mut self, most: u64) -> i64 {
        let shift = self.rng.within(0..=most.max(1).ilog2().into());
        let length = self.rng.within(1..=(most >> shift).max(1)) as i64;
        self.rng.pick(&[length, -length])
    }

    fn period(&self, chain: ChainId) -> u64 {
        self.plant.chains[chain.index()].period
    }

    /// Shifts a root's arrivals so that one of its steps falls on a target.
    fn align_arrivals(&mut self) -> Option<()> {
        let (time, callback) = self.any(&self.scene.moments)?;
        let by = self.target().0 as i64 - time as i64;
        let root = self.plant.root_of(callback);
        self.scenario.shift(Clock::Arrivals(root), by);
        Some(())
    }

    fn nudge_arrivals(&mut self) -> Option<()> {
        let root = self.any(&self.plant.roots)?;
        let by = self.stride(self.period(root).min(2 * self.scene.scale));
        self.scenario.shift(Clock::Arrivals(root), by);
        Some(())
    }

    /// Has some callback of a target's executor become ready at that target.
    fn stage_callback(&mut self) -> Option<()> {
        let plant = self.plant;
        let (time, at) = self.target();
        let mut callback = self.any(&plant.residents[plant.system[at].executor.index()])?;
        let root = plant.root_of(callback);
        if self.rng.one_in(3) {
            callback = plant.system[root].first();
        }
        let belongs = |(topic, row): (Topic, usize)| match topic {
            Topic::Execution | Topic::HandOver => plant.root_of(CallbackId::at(row)) == root,
            _ => (topic, row) == (Topic::Jitter, root.index()),
        };
        self.scenario.pins.retain(|&(knob, _), _| !belongs(knob));
        if self.rng.one_in(2) {
            openings::hurry(plant, self.scenario, callback, time);
        } else {
            let costs = plant
                .system
                .upstream(callback)
                .skip(1)
                .map(|c| plant.callbacks[c.index()].cost);
            let lead = costs.sum::<u64>() + plant.system[root].jitter.0;
            (self.scenario).set_origin(Clock::Arrivals(root), time.saturating_sub(lead));
        }
        Some(())
    }

    fn pin_choice(&mut self) -> Option<()> {
        let choice = self.any(&self.scene.choices)?;
        let value = match self.rng.index(8) {
            0 | 1 if choice.value > 0 => 0,
            0..=2 if choice.value < choice.most => choice.most,
            3 => self.rng.within(0..=choice.most),
            4 | 5 => self.target().0.saturating_sub(choice.from),
            _ => choice.value.saturating_add_signed(self.stride(choice.most)),
        };
        let value = value.min(choice.most);
        if value == choice.value {
            return None;
        }
        self.scenario.pins.insert((choice.knob, choice.turn), value);
        // Arriving earlier by as much as a callback now takes longer keeps its end in place.
        if let (Topic::Execution, row) = choice.knob
            && self.rng.one_in(3)
        {
            let clock = Clock::Arrivals(self.plant.root_of(CallbackId::at(row)));
            self.scenario
                .shift(clock, choice.value as i64 - value as i64);
        }
        Some(())
    }

    fn change_rule(&mut self) -> Option<()> {
        let choice = self.any(&self.scene.choices)?;
        let fixed = Level::Fixed(self.rng.within(0..=choice.most));
        let random = Level::Random(self.rng.bits() as u32);
        let rule = self.rng.pick(&[
            Rule::always(Level::Least),
            Rule::always(Level::Most),
            Rule::always(fixed),
            Rule::always(random),
            Rule::switch(Level::Most, choice.turn + 1, Level::Least),
            Rule::switch(Level::Least, choice.turn, Level::Most),
        ]);
        self.scenario.rules.insert(choice.knob, rule);
        self.scenario
            .pins
            .retain(|&(knob, _), _| knob != choice.knob);
        Some(())
    }

    /// Gives a root one instance more or less before those that matter, or waits for later ones.
    fn change_history(&mut self) -> Option<()> {
        let root = self.any(&self.plant.roots)?;
        let period = self.period(root);
        let by = self.rng.pick(&[-1, -1, 1]) * period as i64;
        self.scenario.shift(Clock::Arrivals(root), by);
        let focus = self.scenario.focus?;
        self.scenario.span += self.period(focus) * self.rng.pick(&[0, 1, 1, 4]);
        Some(())
    }

    /// Has a thread's longest blackout begin at a target, or shifts its periods a little.
    fn align_budget(&mut self) -> Option<()> {
        let thread = self.any(&self.plant.reserved)?;
        let reservation = self.plant.system.threads[thread].reservation?;
        if self.rng.one_in(3) {
            let by = self.stride(reservation.period.0);
            self.scenario.shift(Clock::Budget(thread), by);
        } else {
            let origin = self.target().0 - reservation.budget.0;
            self.scenario.set_origin(Clock::Budget(thread), origin);
            (self.scenario.rules).insert((Topic::Budget, thread), Rule::EARLY_ONCE);
        }
        Some(())
    }

    /// Sets the stamps of a join's inputs as far apart as they may be, or its samples.
    fn stretch_join(&mut self) -> Option<()> {
        let (join, [first, second]) = self.any(&self.plant.joins)?;
        let (fixed, moved) = (self.rng).pick(&[(first, second), (second, first)]);
        let sign = self.rng.pick(&[-1, 1]);
        if self.rng.one_in(2) {
            (self.scenario).skew(self.plant, fixed, moved, sign * join.tolerance.0 as i64);
        } else {
            let last_step = |of| self.scene.moments.iter().rfind(|moment| moment.1 == of);
            let apart = last_step(moved)?.0 as i64 - last_step(fixed)?.0 as i64;
            let clock = Clock::Arrivals(self.plant.root_of(moved));
            self.scenario
                .shift(clock, sign * join.timeout.0 as i64 - apart);
        }
        Some(())
    }

    fn align_hook(&mut self) -> Option<()> {
        self.plant.system.monitor.hook?;
        let origin = self.target().0 - self.plant.system.overheads.release.0;
        self.scenario.set_origin(Clock::Hook, origin);
        Some(())
    }
}
