//! Numbered series of random systems, so that each can be found again from its number alone.

use crate::draw::draw;
use crate::families::{Family, Scale};
use crate::features::Feature;
use crate::{graphs, trees};
use rta_front::model::Model;
use rta_tools::generate::Rng;

/// Which systems a series holds.
#[derive(Clone, Copy, Debug)]
pub enum Series {
    /// Each family in turn, as it is.
    Families,
    /// Each feature alone and each pair of features in turn, on a plain system.
    Pairs,
    /// Each family in turn, with a few random features.
    Seasoned,
    /// Each set of features in turn, in a scattered order, on a plain system.
    Mixes,
    /// Offsets, longest intervals, joins by instance and paths, with a few other features.
    Graphs,
    /// Followers and joins on the executor of their sources, with a few other features.
    Trees,
}

impl Series {
    pub const ALL: [Self; 6] = [
        Self::Families,
        Self::Pairs,
        Self::Seasoned,
        Self::Mixes,
        Self::Graphs,
        Self::Trees,
    ];
    /// The length of one round of [`Self::Pairs`]. Each pair comes up twice in it.
    pub const PAIRS: u64 = (Feature::ALL.len() * Feature::ALL.len()) as u64;

    /// System `number`, small enough for the explorer.
    pub fn tiny(self, number: u64) -> Model {
        self.system(number, Scale::TINY, &mut self.rng(number))
    }

    /// System `number`, of any size.
    pub fn any(self, number: u64) -> Model {
        let mut rng = self.rng(number);
        self.system(number, Scale::any(&mut rng), &mut rng)
    }

    fn rng(self, number: u64) -> Rng {
        Rng::new(self as u64).fork(number)
    }

    fn system(self, number: u64, scale: Scale, rng: &mut Rng) -> Model {
        let family = Family::ALL[number as usize % Family::ALL.len()];
        let features = Feature::ALL.len() as u64;
        let (family, mix) = match self {
            Self::Families => (family, 0),
            Self::Pairs => {
                let (a, b) = (number % features, number / features % features);
                (Family::Plain, 1 << a | 1 << b)
            }
            Self::Seasoned => (family, rng.bits() & rng.bits() & rng.bits()),
            // An odd factor permutes the numbers below any power of two.
            Self::Mixes => (Family::Plain, number.wrapping_mul(0x9E37_79B9)),
            Self::Trees => return trees::draw(number, scale, rng),
            Self::Graphs => return graphs::draw(number, scale, rng),
        };
        draw(family, &Feature::mix(mix), scale, rng)
    }
}
