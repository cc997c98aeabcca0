//! Looks up a scenario's answers during a run, and remembers the questions.

use crate::generate::Rng;
use crate::sim::scenario::{Knob, Level, PIVOT, Rule, Scenario, Topic};
use rta_core::model::System;

/// A question that a run asked, and that has more than one answer.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Choice {
    pub knob: Knob,
    pub turn: i64,
    pub value: u64,
    pub most: u64,
    /// When the wait or the work that it measures begins.
    pub from: u64,
}

pub(super) struct Answers<'a> {
    scenario: &'a Scenario,
    /// By topic, the position of its first dial.
    starts: [usize; Topic::ALL.len()],
    dials: Vec<Dial<'a>>,
    pub choices: Vec<Choice>,
}

#[derive(Clone, Copy, Default)]
struct Dial<'a> {
    rule: Option<&'a Rule>,
    turns: u32,
    has_pins: bool,
}

impl<'a> Answers<'a> {
    /// `choices` is an empty buffer.
    pub fn new(system: &System<'_>, scenario: &'a Scenario, choices: Vec<Choice>) -> Self {
        let mut total = 0;
        let starts = Topic::ALL.map(|topic| {
            let start = total;
            total += topic.rows(system);
            start
        });
        let mut answers = Self {
            scenario,
            starts,
            dials: vec![Dial::default(); total],
            choices,
        };
        for (&knob, rule) in &scenario.rules {
            answers.dial(knob).rule = Some(rule);
        }
        for &(knob, _) in scenario.pins.keys() {
            answers.dial(knob).has_pins = true;
        }
        answers
    }

    fn dial(&mut self, (topic, row): Knob) -> &mut Dial<'a> {
        &mut self.dials[self.starts[topic as usize] + row]
    }

    /// The answer for the knob's next turn.
    pub fn next(&mut self, knob: Knob, from: u64, most: u64) -> u64 {
        let dial = self.dial(knob);
        let turn = dial.turns;
        dial.turns += 1;
        self.at_turn(knob, turn.into(), from, most)
    }

    /// The answer of a knob whose turn is the time.
    pub fn at_time(&mut self, knob: Knob, now: u64, most: u64) -> u64 {
        self.at_turn(knob, now as i64 - PIVOT as i64, now, most)
    }

    pub fn at_turn(&mut self, knob: Knob, turn: i64, from: u64, most: u64) -> u64 {
        if most == 0 {
            return 0;
        }
        let value = self.look_up(knob, turn, most).min(most);
        self.choices.push(Choice {
            knob,
            turn,
            value,
            most,
            from,
        });
        value
    }

    fn look_up(&mut self, knob: Knob, turn: i64, most: u64) -> u64 {
        let dial = *self.dial(knob);
        if dial.has_pins
            && let Some(&value) = self.scenario.pins.get(&(knob, turn))
        {
            return value;
        }
        let (topic, row) = knob;
        let rule = dial.rule.unwrap_or(&self.scenario.defaults[topic as usize]);
        match if turn < rule.turn {
            rule.before
        } else {
            rule.after
        } {
            Level::Least => 0,
            Level::Most => most,
            Level::Fixed(value) => value,
            Level::Random(seed) => {
                let mut rng = Rng::new(u64::from(seed) << 32 | row as u64).fork(turn as u64);
                let any = rng.within(0..=most);
                rng.pick(&[0, any, most, most])
            }
        }
    }
}
