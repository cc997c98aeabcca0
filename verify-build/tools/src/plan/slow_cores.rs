//! Keeps a plan off the cores that are slower than one on which a WCET was measured.
//!
//! The search takes all its cores to be alike, so the fastest measurement decides for all.

use super::{Cores, Plan};
use rta_board::name_cores;
use rta_core::model::CoreKind;
use rta_front::diagnostic::Diagnostic;
use rta_front::lower::Lowered;
use rta_front::spec::{At, Place};

const MEASURE: &str = "or measure afresh on the slower cores, which gives WCETs that hold on all";

pub struct SlowCores<'a> {
    lowered: &'a Lowered,
    measured: At<CoreKind>,
    cores: Vec<u16>,
}

impl<'a> SlowCores<'a> {
    /// `None` if the board is not known to have any.
    pub fn of(lowered: &'a Lowered) -> Option<Self> {
        let callbacks = lowered.spec.chains.iter().flat_map(|it| &it.callbacks);
        let measured_on = callbacks.filter_map(|it| it.core_kind);
        let measured = measured_on.max_by_key(|it| it.value)?;
        let kinds = (0..u16::MAX).zip(&lowered.spec.core_kinds);
        let slow =
            kinds.filter(|(_, kind)| kind.is_some_and(|it| it.is_slower_than(measured.value)));
        let cores: Vec<_> = slow.map(|(core, _)| core).collect();
        (!cores.is_empty()).then_some(Self {
            lowered,
            measured,
            cores,
        })
    }

    fn board_size(&self) -> u16 {
        self.lowered.spec.core_kinds.len() as u16
    }

    fn fast(&self, cores: impl IntoIterator<Item = u16>) -> impl Iterator<Item = u16> {
        cores.into_iter().filter(|core| !self.cores.contains(core))
    }

    /// Why they are avoided.
    pub fn reason(&self) -> String {
        format!(
            "WCETs that were measured on a core of {} do not hold on the slower {}",
            self.measured.value,
            name_cores(&self.cores)
        )
    }

    /// The cores for the search in place of those `asked` for, and how many of them it may use.
    /// The rest are what advice to use more cores will name.
    pub fn avoid(&self, asked: Option<&Cores>) -> Result<(Cores, Option<usize>), Diagnostic> {
        let asked = asked.map(Cores::numbers);
        let mut cores = Vec::from_iter(self.fast(asked.unwrap_or_default().iter().copied()));
        let limit = asked.map(|_| cores.len());
        if let (Some(0), Some(asked)) = (limit, asked) {
            let error = Diagnostic::error(self.measured.place, "`--cores` has only slow cores")
                .note(self.reason());
            let fast = Cores::of(self.fast(0..self.board_size()).take(asked.len()).collect());
            return Err(match fast.numbers() {
                [] => error.help("measure afresh on this board"),
                _ => error.help(format!("pass `--cores {fast}`")).help(MEASURE),
            });
        }
        // A list goes on from its last number, so that must be past the slow ones.
        let next = cores.last().map_or(0, |last| last + 1);
        cores.extend(self.fast(next..=self.board_size()));
        Ok((Cores::of(cores), limit))
    }

    /// The first of `pins` that is on a slow core.
    pub fn pin(&self, mut pins: impl Iterator<Item = (String, At<i64>)>) -> Option<Diagnostic> {
        let (who, pin) = pins.find(|(_, pin)| self.cores.contains(&(pin.value as u16)))?;
        let message = format!(
            "{who} is pinned to core {}, which is too slow to plan on",
            pin.value
        );
        let error = Diagnostic::error(pin.place, message).note(self.reason());
        let error = error.help("pass `--unpin` to let the planner move it");
        Some(error.help(MEASURE))
    }

    /// What to know of a `plan` that was `asked` for on these cores.
    pub fn warning(&self, asked: Option<&Cores>, plan: &Plan) -> Option<Diagnostic> {
        asked.filter(|&asked| *asked != plan.cores)?;
        let message = format!("the plan keeps to {}", name_cores(plan.cores.numbers()));
        Some(Diagnostic::warning(Place::Nowhere, message).note(self.reason()))
    }
}
