//! Looks up a scenario's values during a run, and records those that were used. Only a change to
//! one of them can change the schedule.

use crate::generate::Rng;
use crate::sim::scenario::{Choice, Level, PIVOT, Rule, Scenario, Variable};
use rta_core::model::System;

/// The value that a variable had at one turn, where it could have had another.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Answer {
    pub variable: Variable,
    pub turn: i64,
    pub value: u64,
    pub most: u64,
    /// When the wait or the work that it measures begins.
    pub from: u64,
}

pub(super) struct Answers<'a> {
    scenario: &'a Scenario,
    /// By choice, the position of its first variable.
    starts: [usize; Choice::ALL.len()],
    states: Vec<VariableState<'a>>,
    pub given: Vec<Answer>,
}

#[derive(Clone, Copy, Default)]
struct VariableState<'a> {
    rule: Option<&'a Rule>,
    /// How many turns it has had.
    turns: u32,
    has_overrides: bool,
}

impl<'a> Answers<'a> {
    /// `given` is an empty buffer.
    pub fn new(system: &System<'_>, scenario: &'a Scenario, given: Vec<Answer>) -> Self {
        let mut total = 0;
        let starts = Choice::ALL.map(|choice| {
            let start = total;
            total += choice.rows(system);
            start
        });
        let mut answers = Self {
            scenario,
            starts,
            states: vec![VariableState::default(); total],
            given,
        };
        for (&variable, rule) in &scenario.rules {
            answers.state(variable).rule = Some(rule);
        }
        for &(variable, _) in scenario.overrides.keys() {
            answers.state(variable).has_overrides = true;
        }
        answers
    }

    fn state(&mut self, (choice, row): Variable) -> &mut VariableState<'a> {
        &mut self.states[self.starts[choice as usize] + row]
    }

    /// The answer for the variable's next turn.
    pub fn next(&mut self, variable: Variable, from: u64, most: u64) -> u64 {
        let state = self.state(variable);
        let turn = state.turns;
        state.turns += 1;
        self.at_turn(variable, turn.into(), from, most)
    }

    /// The answer of a variable whose turn is the time.
    pub fn at_time(&mut self, variable: Variable, now: u64, most: u64) -> u64 {
        self.at_turn(variable, now as i64 - PIVOT as i64, now, most)
    }

    pub fn at_turn(&mut self, variable: Variable, turn: i64, from: u64, most: u64) -> u64 {
        if most == 0 {
            return 0;
        }
        let value = self.look_up(variable, turn, most).min(most);
        self.given.push(Answer {
            variable,
            turn,
            value,
            most,
            from,
        });
        value
    }

    fn look_up(&mut self, variable: Variable, turn: i64, most: u64) -> u64 {
        let state = *self.state(variable);
        if state.has_overrides
            && let Some(&value) = self.scenario.overrides.get(&(variable, turn))
        {
            return value;
        }
        let (choice, row) = variable;
        let default = &self.scenario.defaults[choice as usize];
        let rule = state.rule.unwrap_or(default);
        let is_before = turn < rule.turn;
        match if is_before { rule.before } else { rule.after } {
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
