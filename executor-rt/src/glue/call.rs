//! One call of a callback: raw addresses on one side, safe references on the other.

use super::sharing::Prepared;
use crate::cell::{Owned, ReadCell};
use crate::engine::{Engine, Frame, Outcome};
use crate::latest::Latest;
use crate::lifecycle::Lifecycle;
use crate::queue::Queue;
use crate::trigger::Trigger;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::time::Duration;

/// One of the user's callbacks. The macro implements this on a type of its own for each. A type
/// that the callback does not use is `()`.
pub trait CallbackFn: Sized + 'static {
    /// The message that it takes.
    type Input: Send + 'static;
    /// Its group.
    type Group: Send + 'static;
    /// Its locals and its descriptor, as a list: `(A, (B, ()))`.
    type Locals: Send + 'static;
    /// The message that it sends.
    type Output: Send + 'static;

    /// Present if it has an `#[output]` parameter.
    const IN_PLACE: Option<Prepared<Self::Output>> = None;

    /// Calls the function and sends its result.
    fn call(call: Call<'_, Self>);
}

/// Everything that one call may use.
pub struct Call<'a, C: CallbackFn> {
    /// The message.
    pub input: Input<'a, C::Input>,
    /// The other messages of a join.
    pub partners: Partners<'a>,
    /// The group.
    pub group: &'a mut C::Group,
    /// The locals.
    pub locals: &'a mut C::Locals,
    /// The latest values and queues.
    pub reads: Reads<'a>,
    /// The instance's arrival, counted from `start`.
    pub arrival: Duration,
    /// What asks for a stop.
    pub lifecycle: &'a Lifecycle,
    /// The triggers of the system.
    pub triggers: Triggers,
    /// Where the result goes. Sending nothing ends the instance.
    pub output: Output<'a, C::Output>,
}

/// Gives a callback its `#[trigger]` parameters.
pub struct Triggers(&'static Engine);

impl Triggers {
    /// The trigger of `chain`.
    ///
    /// # Panics
    /// If that has no trigger for a `T`.
    pub fn get<T: Send + 'static>(&self, chain: u16) -> Trigger<T> {
        Trigger::new(self.0, ChainId(chain))
    }
}

/// A message in its slot. It is dropped there unless it is taken.
pub struct Input<'a, T>(NonNull<T>, PhantomData<&'a mut T>);

impl<T> Input<'_, T> {
    /// Moves the message out.
    #[inline(always)]
    pub fn take(self) -> T {
        // SAFETY: `self` owns the value, and is not dropped.
        unsafe { ManuallyDrop::new(self).0.read() }
    }

    /// Borrows the message where it lies.
    #[inline(always)]
    pub fn get(&self) -> &T {
        // SAFETY: `self` owns the value.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Drop for Input<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: `self` owns the value.
        unsafe { self.0.drop_in_place() }
    }
}

/// The messages of a join after the first.
pub struct Partners<'a>(&'a mut [Option<Owned>]);

impl<'a> Partners<'a> {
    /// The message at `index`, unless its input is optional and did not come.
    ///
    /// # Panics
    /// If it is no `T`.
    #[inline]
    pub fn optional<T: 'static>(&mut self, index: usize) -> Option<Input<'a, T>> {
        Some(Input(
            self.0.get_mut(index)?.take()?.into_raw(),
            PhantomData,
        ))
    }

    /// The message at `index`.
    ///
    /// # Panics
    /// If no `T` is there.
    #[inline]
    pub fn required<T: 'static>(&mut self, index: usize) -> Input<'a, T> {
        self.optional(index)
            .expect("a join waits for each input that is not optional")
    }
}

/// The slot for a callback's result.
pub struct Output<'a, T> {
    room: &'a mut MaybeUninit<T>,
    /// Whether `room` holds a value already, and always will.
    is_in_place: bool,
    outcome: &'a mut Outcome,
}

impl<T> Output<'_, T> {
    /// The value to write over.
    ///
    /// # Panics
    /// If the callback is not `IN_PLACE`.
    #[inline(always)]
    pub fn in_place(&mut self) -> &mut T {
        assert!(self.is_in_place);
        // SAFETY: the cells of such a callback are always filled.
        unsafe { self.room.assume_init_mut() }
    }

    /// Passes on what was written in place, unless `result` ends the instance.
    ///
    /// # Panics
    /// If the callback is not `IN_PLACE`.
    #[inline(always)]
    pub fn keep<R: MayEnd<Message = ()>>(self, result: R) {
        assert!(self.is_in_place);
        result.send_to(Output {
            room: &mut MaybeUninit::uninit(),
            is_in_place: false,
            outcome: self.outcome,
        });
    }

    /// Passes `message` on.
    #[inline(always)]
    pub fn send(self, message: T) {
        // SAFETY: a reference is valid to write. `MaybeUninit::write` would copy once more.
        unsafe { self.room.as_mut_ptr().write(message) };
        *self.outcome = Outcome::Output;
    }

    /// Passes on what a `may_end` callback returned, or ends the instance.
    #[inline(always)]
    pub fn offer<R: MayEnd<Message = T>>(self, result: R) {
        result.send_to(self);
    }
}

/// What a `may_end` callback returns.
#[diagnostic::on_unimplemented(
    message = "a `may_end` callback returns an `Option` or a `Result`, not `{Self}`",
    label = "this cannot end the instance",
    note = "`None` or `Err` ends the instance, and `Some` or `Ok` passes its message on"
)]
pub trait MayEnd {
    /// What it passes on.
    type Message;

    /// Sends the message, if there is one.
    fn send_to(self, output: Output<'_, Self::Message>);
}

#[diagnostic::do_not_recommend]
impl<T> MayEnd for Option<T> {
    type Message = T;

    #[inline(always)]
    fn send_to(self, output: Output<'_, T>) {
        if let Some(message) = self {
            output.send(message);
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T, E> MayEnd for Result<T, E> {
    type Message = T;

    #[inline(always)]
    fn send_to(self, output: Output<'_, T>) {
        match self {
            Ok(message) => output.send(message),
            Err(_) => *output.outcome = Outcome::Failed,
        }
    }
}

/// The latest values and queues of one call.
pub struct Reads<'a> {
    cells: &'a [ReadCell],
    now: Nanos,
    engine: &'static Engine,
    // The values need not be `Sync`, so this stays on its thread.
    thread: PhantomData<*const ()>,
}

impl<'a> Reads<'a> {
    /// The value of the `#[latest]` parameter at `index`.
    ///
    /// # Panics
    /// If the callback reads no `T` there.
    pub fn get<T: 'static>(&self, index: usize) -> Latest<'a, T> {
        let cell = &self.cells[index];
        assert!(!cell.is_queue());
        let Some((value, stamp, fresh)) = cell.current() else {
            return Latest::Never;
        };
        // SAFETY: the reader keeps its buffer until its next call begins.
        let value = unsafe { cell.borrow(value) };
        let age = self.now.saturating_sub(stamp).as_duration();
        if fresh {
            Latest::Fresh { value, age }
        } else {
            Latest::Stale { value, age }
        }
    }

    /// The values of the `#[queue]` parameter at `index`.
    pub fn queue<T: 'static>(&self, index: usize) -> Queue<'a, T> {
        // SAFETY: the reader keeps them until its call is over.
        unsafe { Queue::held_in(&self.cells[index], self.engine.origin()) }
    }
}

/// Gives the cells of `frame` their types, and calls `C` with them.
///
/// # Safety
/// Each address is a cell for the type that `C` names, and the caller's alone. `output` is empty
/// unless `C` is `IN_PLACE`, and the others are filled.
/// The caller is the only reader of `latest`, and gives up `input`.
pub(super) unsafe fn call_erased<C: CallbackFn>(frame: Frame<'_>) -> Outcome {
    let is_in_place = const { C::IN_PLACE.is_some() };
    let mut pending = Pending::<C::Output> {
        cell: (!is_in_place).then_some(frame.output.cast()),
        outcome: Outcome::Ended,
    };
    // SAFETY: as the caller promises. `C::call` takes any lifetime, so it can keep no borrow.
    let (group, locals, room) = unsafe {
        (
            frame.group.cast().as_mut(),
            frame.locals.cast().as_mut(),
            frame.output.cast().as_mut(),
        )
    };
    C::call(Call {
        input: Input(frame.input.cast(), PhantomData),
        partners: Partners(frame.partners),
        group,
        locals,
        reads: Reads {
            cells: frame.latest,
            now: frame.now,
            engine: frame.engine,
            thread: PhantomData,
        },
        arrival: frame.arrival.as_duration(),
        lifecycle: &Lifecycle::of(frame.engine),
        triggers: Triggers(frame.engine),
        output: Output {
            room,
            is_in_place,
            outcome: &mut pending.outcome,
        },
    });
    ManuallyDrop::new(pending).outcome
}

/// Drops an output that was already sent if dropping a borrowed input then panics.
struct Pending<T> {
    /// None for a value in place, which stays.
    cell: Option<NonNull<T>>,
    outcome: Outcome,
}

impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        if let (Some(cell), Outcome::Output) = (self.cell, self.outcome) {
            // SAFETY: the cell is filled, and after a panic nobody else reads it.
            unsafe { cell.drop_in_place() }
        }
    }
}
