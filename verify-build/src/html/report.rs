//! The report of a real run, as `Report::to_json` writes it.

use super::Page;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use rta_front::diagnostic::{listed, shown};
use rta_front::model::Model;
use serde_json::Value;

const VERSION: u64 = 1;

/// What a run saw of one chain. Times are `None` if it never completed.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    pub completed: u64,
    pub misses: u64,
    pub refused: u64,
    pub min: Option<Nanos>,
    pub p50: Option<Nanos>,
    pub p99: Option<Nanos>,
    pub max: Option<Nanos>,
    /// What the program was built with.
    bound: Option<Nanos>,
}

#[derive(Debug)]
pub struct RunReport {
    guaranteed: bool,
    /// By chain of the model.
    chains: Vec<Option<Observed>>,
}

impl RunReport {
    /// Reads the report of a run of `model`, or says what is wrong with it.
    pub fn read(text: &str, model: &Model) -> Result<Self, String> {
        let report: Value =
            serde_json::from_str(text).map_err(|error| format!("it is not JSON: {error}"))?;
        match report["version"].as_u64() {
            Some(VERSION) => {}
            Some(other) => {
                return Err(format!(
                    "it has version {other}, and this rta reads version {VERSION}"
                ));
            }
            None => return Err("it has no `version`".to_owned()),
        }
        let guaranteed = report["guaranteed"]
            .as_bool()
            .ok_or("it has no `guaranteed`")?;
        let mut chains = vec![None; model.chains.len()];
        for chain in report["chains"]
            .as_array()
            .ok_or("it has no list of `chains`")?
        {
            let name = chain["name"].as_str().ok_or("a chain has no `name`")?;
            let Some(index) = model.names.chains.iter().position(|known| known == name) else {
                let known = listed(&model.names.chains, "and");
                return Err(format!(
                    "it has a chain `{}`, but this system has {known}",
                    shown(name)
                ));
            };
            let wrong =
                |field| format!("`{field}` of chain `{}` is not a whole number", shown(name));
            if chains[index]
                .replace(Observed::read(chain).map_err(wrong)?)
                .is_some()
            {
                return Err(format!("it has chain `{}` twice", shown(name)));
            }
        }
        Ok(Self { guaranteed, chains })
    }

    pub fn chain(&self, chain: ChainId) -> Option<Observed> {
        self.chains[chain.index()]
    }

    /// What a reader has to know before comparing this run with the bounds on `page`.
    pub(super) fn caveats(&self, page: &Page) -> impl Iterator<Item = &'static str> {
        let ids = page.lowered.model.system().chain_ids();
        let mut both = ids.filter_map(|id| Some((self.chain(id)?, page.bound(id)?)));
        let is_safe = matches!(page.bounds, super::Bounds::Safe(_));
        let other_build = is_safe
            && both
                .clone()
                .any(|(seen, bound)| seen.bound.is_some_and(|built| built != bound));
        let exceeded = both.any(|(seen, bound)| seen.max > Some(bound));
        let caveats = [
            (
                !self.guaranteed,
                "The run that is shown had no guarantee, so the bounds did not apply to it.",
            ),
            (
                other_build,
                "The run that is shown was built with other bounds: the system or its deployment has changed since.",
            ),
            (
                exceeded,
                "The run took longer than a bound. Its own report says whether a callback overran or the platform was slow.",
            ),
        ];
        caveats
            .into_iter()
            .filter_map(|(applies, caveat)| applies.then_some(caveat))
    }
}

impl Observed {
    /// An error is the name of a field.
    fn read(chain: &Value) -> Result<Self, &'static str> {
        let count = |field| chain[field].as_u64().ok_or(field);
        let time = |field| match chain[field] {
            Value::Null => Ok(None),
            _ => count(field).map(|ns| Some(Nanos(ns))),
        };
        Ok(Self {
            completed: count("completed")?,
            misses: count("misses")?,
            refused: count("refused")?,
            min: time("min_ns")?,
            p50: time("p50_ns")?,
            p99: time("p99_ns")?,
            max: time("max_ns")?,
            bound: time("bound_ns")?,
        })
    }
}
