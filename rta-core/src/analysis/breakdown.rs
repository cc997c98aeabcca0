//! Takes a bound apart again, by asking the same formulas what they added up.

use super::blocking::Wait;
use super::general::{General, Window};
use super::lanes::Way;
use super::overheads::Charges;
use super::results::{Note, Term};
use super::scratch::Room;
use super::single::SingleThread;
use super::supply::Supply;
use super::tables::{self, Method, View};
use crate::model::{CallbackId, ChainId};

/// Far beyond any bound, but small enough to multiply by a count of threads.
const LONGEST: u64 = 1 << 54;

pub(super) fn explain(view: View<'_>, room: &mut Room<'_>, chain: ChainId, mut note: Note<'_>) {
    for index in tables::segments_of(view.system, view.callbacks, chain) {
        let segment = &view.segments[index];
        let ready = view
            .ready(segment, &mut note)
            .time()
            .map_or(0, |ready| ready.0);
        for callback in segment.callbacks.range().map(CallbackId::at) {
            let charges = Charges::of(
                view.system,
                callback,
                view.callbacks[callback.index()].receivers,
            );
            note(Term::Execution(callback), charges.wcet);
            note(Term::Dispatch, charges.dispatch);
            note(Term::Release, charges.release);
        }
        match (segment.finish.time(), segment.method) {
            (Some(finish), Method::SingleThread) => {
                single_thread(&view, index, ready, finish.0 - ready, note)
            }
            (Some(finish), Method::General) => {
                general(&view, room, index, ready, finish.0 - ready, note)
            }
            (None, _) => overload(&view, room, index, ready, note),
        }
    }
}

/// Explains all of `response` but the segment's own callbacks.
fn single_thread(view: &View<'_>, index: usize, ready: u64, response: u64, note: Note<'_>) {
    let segment = &view.segments[index];
    share(response - segment.work, note, |mut weigh| {
        let Some(single) = SingleThread::new(view, index, ready) else {
            return;
        };
        let Some(worst) = single.solve(segment.horizon) else {
            return;
        };
        if let Some(blocker) = single.blocker {
            weigh(
                Term::Blocking(view.longest_callback(blocker)),
                single.blocking(),
            );
        }
        weigh(
            Term::Interference(segment.chain),
            worst.earlier * segment.work,
        );
        single.interference(worst.started, &mut weigh);
        Supply::new(view, segment.executor, segment.horizon).losses(worst.finished, &mut weigh);
    });
}

/// Explains all of `response` but the segment's own callbacks.
fn general(
    view: &View<'_>,
    room: &mut Room<'_>,
    index: usize,
    ready: u64,
    response: u64,
    mut note: Note<'_>,
) {
    let segment = &view.segments[index];
    let mut general = General::new(view, room, index, ready, segment.horizon);
    let window = general.window(segment.window);
    let waiting = (window.length - 1).saturating_sub(window.spent);
    let mut left = response - segment.work;
    left = left.saturating_sub(general.stolen(response, &mut note));
    left = left.saturating_sub(
        general
            .holders
            .wait(window.length, window.siblings.count, &mut note)
            .time,
    );
    left -= thread_wait(view, index, &mut general, &window, waiting.min(left), note);
    share(left, note, |mut weigh| {
        general.supply.losses(response, &mut weigh)
    });
}

/// Shows what a segment without a bound is up against within its deadline.
fn overload(view: &View<'_>, room: &mut Room<'_>, index: usize, ready: u64, mut note: Note<'_>) {
    let segment = &view.segments[index];
    let length = view.system[segment.chain]
        .deadline
        .map_or(segment.period, |deadline| deadline.0);
    let mut general = General::new(view, room, index, ready.min(length), segment.horizon);
    let window = general.window(length);
    general.stolen(length, &mut note);
    general
        .holders
        .wait(length, window.siblings.count, &mut note);

    // The longest wait that the lanes fill, approached from above to within a thousandth.
    let mut filled = LONGEST;
    for _ in 0..64 {
        let wait = general.wait(&window, filled);
        let level = tightest(&mut general, &window, &wait).0 / wait.threads;
        let settled = level >= filled - filled / 1_024;
        filled = filled.min(level);
        if settled {
            break;
        }
    }
    let lost = filled - thread_wait(view, index, &mut general, &window, filled, note);
    let stretched = general.prefix.saturating_add(general.last()) - segment.work;
    let lost = lost + stretched.min(segment.horizon);
    share(lost, note, |mut weigh| {
        general.supply.losses(length, &mut weigh)
    });
}

/// The least that `wait` is filled in any way, and that way.
fn tightest(general: &mut General<'_>, window: &Window, wait: &Wait) -> (u64, Way) {
    let lanes = &mut general.lanes;
    lanes.measure(wait, &window.siblings, &mut |_, _| ());
    let ways = lanes.ways(&window.siblings).iter();
    let fills = ways.map(|&way| (lanes.filled(way, wait, &mut |_, _| ()).value, way));
    fills
        .min_by_key(|&(filled, _)| filled)
        .unwrap_or((0, Way::ByRank))
}

/// Shares a wait of `ticks` among the lanes that fill it. Returns how much of it callbacks cause:
/// the rest, which `note` does not hear of, is lost supply.
fn thread_wait(
    view: &View<'_>,
    index: usize,
    general: &mut General<'_>,
    window: &Window,
    ticks: u64,
    note: Note<'_>,
) -> u64 {
    // One tick more is the wait that cannot be filled, and so shows which way gave the bound.
    let wait = general.wait(window, ticks + 1);
    let (_, way) = tightest(general, window, &wait);
    let blame = |row: usize| match &view.segments[row] {
        lower if view.lower(index).contains(&row) => Term::Blocking(view.longest_callback(lower)),
        interferer => Term::Interference(interferer.chain),
    };
    let mut caused = 0;
    let mut note_callbacks = |term, time| {
        if !matches!(term, Term::Reservation(_)) {
            caused += time;
            note(term, time);
        }
    };
    share(ticks, &mut note_callbacks, |mut weigh| {
        if way.adds_to_base() {
            general.lanes.measure(&wait, &window.siblings, &mut weigh);
        }
        general
            .lanes
            .filled(way, &wait, &mut |row, time| weigh(blame(row), time));
    });
    caused
}

/// Divides all of `time` in proportion to the `weights`, which are asked for twice.
fn share(time: u64, note: Note<'_>, mut weights: impl FnMut(Note<'_>)) {
    if time == 0 {
        return;
    }
    let scaled = |weight: u64| u128::from(weight.min(LONGEST));
    let mut total = 0;
    weights(&mut |_, weight| total += scaled(weight));
    if total == 0 {
        return note(Term::Rounding, time);
    }
    let (mut weighed, mut given) = (0, 0);
    weights(&mut |term, weight| {
        weighed += scaled(weight);
        let due = (weighed * u128::from(time) / total) as u64;
        note(term, due - given);
        given = due;
    });
}
