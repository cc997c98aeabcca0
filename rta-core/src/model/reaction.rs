//! What follows a fault at run time. The analysis does not depend on it.

/// What follows a fault, beyond counting it and telling the hook.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    /// Nothing.
    Count,
    /// The chain's later releases are refused.
    Disable,
    /// The system stops.
    Stop,
}

/// What follows each kind of fault in one chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reactions {
    /// A callback ran beyond its WCET.
    pub overrun: Reaction,
    /// An instance had not ended by its deadline.
    pub miss: Reaction,
    /// A release was refused.
    pub refusal: Reaction,
    /// A callback panicked. A chain whose state that may have damaged is disabled in any case.
    pub panic: Reaction,
}

impl Reactions {
    /// A panic stops the system, and the rest are counted.
    pub const DEFAULT: Self = Self {
        overrun: Reaction::Count,
        miss: Reaction::Count,
        refusal: Reaction::Count,
        panic: Reaction::Stop,
    };
}
