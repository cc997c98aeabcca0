//! A model as a system that can run, with callbacks that only pass the true arrival on.

use crate::cell::Arena;
use crate::descriptors::Descriptors;
use crate::engine::{Blueprint, CallbackInfo, ChainInfo, Engine, ExecutorInfo};
use crate::glue::{Call, CallbackFn, cloning};
use crate::os::{AsFd, Clock};
use rta_core::model::{CallbackId, ChainId, Reactions, Release, System};
use rta_core::time::Nanos;
use std::cell::Cell;
use std::io::{PipeReader, PipeWriter};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicU64;

/// What a callback does when it is next called, and then what it found.
#[derive(Clone, Copy, Default)]
pub(super) struct Script {
    /// The true arrival. A callback that takes a message puts in the one that it was sent.
    pub(super) arrival: u64,
    pub(super) ends: bool,
    pub(super) fails: bool,
}

thread_local! {
    pub(super) static SCRIPT: Cell<Script> = Cell::default();
}

/// A true arrival, or nothing.
trait Message: Send + 'static {
    fn arrival(self) -> Option<u64>;
}

impl Message for u64 {
    fn arrival(self) -> Option<u64> {
        Some(self)
    }
}

impl Message for () {
    fn arrival(self) -> Option<u64> {
        None
    }
}

struct Scripted<Input, Partner>(PhantomData<(Input, Partner)>);

impl<Input: Message, Partner: Message> CallbackFn for Scripted<Input, Partner> {
    type Input = Input;
    type Partner = Partner;
    type Group = ();
    type Locals = ();
    type Output = u64;

    fn call(call: Call<'_, Self>) {
        let mut script = SCRIPT.get();
        script.arrival = call.input.take().arrival().unwrap_or(script.arrival);
        SCRIPT.set(script);
        if script.fails {
            call.output.offer(Err(()));
        } else if !script.ends {
            call.output.send(script.arrival);
        }
    }
}

fn info(system: &System<'_>, id: CallbackId) -> CallbackInfo {
    let chain = &system[system[id].chain];
    let info = match Some(chain.release).filter(|_| id == chain.first()) {
        Some(Release::Periodic(_) | Release::Descriptor(_)) => {
            CallbackInfo::of::<Scripted<(), ()>>("")
        }
        Some(Release::Join(_)) => CallbackInfo::of::<Scripted<u64, u64>>(""),
        Some(Release::Event(_) | Release::After) | None => {
            CallbackInfo::of::<Scripted<u64, ()>>("")
        }
    };
    cloning::<u64>(info)
}

/// What lies outside the engine in one run.
pub(super) struct Io {
    pub(super) descriptors: Descriptors,
    /// By chain. Each event of a descriptor is its true arrival, in eight bytes.
    pub(super) pipes: Vec<Option<(PipeReader, PipeWriter)>>,
}

/// The system under attack, and room for one engine at a time.
pub(super) struct SystemUnderTest {
    blueprint: &'static Blueprint,
    storage: Vec<MaybeUninit<u8>>,
}

impl SystemUnderTest {
    /// The blueprint is leaked, since the engine needs it for good. It is small.
    pub(super) fn new(system: System<'_>, bounds: &[Option<Nanos>]) -> Self {
        let chain = |&bound| ChainInfo {
            name: "",
            bound,
            reactions: Reactions::DEFAULT,
        };
        let blueprint = Box::leak(Box::new(Blueprint {
            model: System {
                executors: system.executors.to_vec().leak(),
                threads: system.threads.to_vec().leak(),
                chains: system.chains.to_vec().leak(),
                callbacks: system.callbacks.to_vec().leak(),
                inputs: system.inputs.to_vec().leak(),
                latest: &[],
                paths: &[],
                hops: &[],
                ..system
            },
            executors: Vec::from_iter(system.executor_ids().map(|_| ExecutorInfo {
                name: "",
                measured_on: None,
            }))
            .leak(),
            chains: Vec::from_iter(bounds.iter().map(chain)).leak(),
            callbacks: Vec::from_iter(system.callback_ids().map(|id| info(&system, id))).leak(),
            paths: &[],
            name: "",
            verified: true,
            deployment: None,
            given_overheads: &[],
            declared_wcets: vec![0; system.callbacks.len()].leak(),
        }));
        Self {
            blueprint,
            storage: vec![MaybeUninit::uninit(); blueprint.storage_bytes()],
        }
    }

    /// Gives `run` a new engine. Nothing that `run` returns or leaves behind may refer to it.
    pub(super) fn with_engine<T>(&mut self, run: impl FnOnce(&'static Engine, Io) -> T) -> T {
        let (blueprint, model) = (self.blueprint, &self.blueprint.model);
        let pipe = |id: ChainId| {
            let is_watched = matches!(model[id].release, Release::Descriptor(_));
            is_watched.then(|| std::io::pipe().expect("a test can open a pipe"))
        };
        let pipes = Vec::from_iter(model.chain_ids().map(pipe));
        let readers = (model.chain_ids().zip(&pipes))
            .filter_map(|(id, pipe)| Some((id, pipe.as_ref()?.0.as_fd())));
        let descriptors =
            Descriptors::new(blueprint, readers.collect()).expect("pipes can be watched");
        // SAFETY: the one caller keeps nothing of the engine, so the storage outlives every use.
        let mut arena = unsafe { Arena::over(&mut self.storage) };
        let engine = Engine::build(blueprint, &mut arena, Clock::Virtual(AtomicU64::new(0)));
        run(engine, Io { descriptors, pipes })
    }
}
