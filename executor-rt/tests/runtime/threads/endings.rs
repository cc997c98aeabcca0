//! Stops that come from inside, that time out, and whose drops go wrong.

use crate::support::scripted::{Dropped, PARTS, Script, robot, script, stuck, system};
use crate::support::{PATIENCE, chain, eventually, fail, leak, ms, ordinary_threads};
use executor_rt::{Lifecycle, Report, Running};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// Blocks the one who runs its script, until it is dropped.
struct Block {
    entered: Receiver<()>,
    _release: Sender<()>,
}

impl Block {
    fn new() -> (Self, Script) {
        let ((enter, entered), (_release, released)) = (channel(), channel());
        let wait = script(move |_| {
            let _ = enter.send(());
            let _ = released.recv();
        });
        (Self { entered, _release }, wait)
    }

    fn await_entry(&self) {
        self.entered.recv_timeout(PATIENCE).unwrap();
    }
}

fn await_drops(dropped: &Dropped, parts: &[&str]) {
    eventually(|| parts.iter().all(|part| dropped.get().contains(part)));
}

#[test]
fn a_callback_the_hook_or_another_thread_asks_for_a_stop() {
    for asker in ["callback", "hook", "thread"] {
        let (system, mut init, dropped) = system();
        init.on_error = Some(script(Lifecycle::stop));
        let running = system.start_with(init, ordinary_threads()).unwrap();
        let (triggers, lifecycle) = (running.triggers(), running.lifecycle().clone());
        match asker {
            "callback" => triggers.log.fire(script(Lifecycle::stop)).unwrap(),
            "hook" => triggers.fail.fire(()).unwrap(),
            _ => drop(std::thread::spawn(move || lifecycle.stop())),
        }
        assert!(!running.run_for(PATIENCE), "{asker}");
        let report = running.stop_within(PATIENCE);
        assert!(!report.stopped_by_fault && !report.stop_timed_out);
        assert_eq!(dropped.get(), PARTS);
    }
}

#[test]
fn a_stop_from_inside_returns_and_the_state_is_dropped() {
    type Stop = fn(Running<robot::System>) -> Report;
    let stops: [Stop; 2] = [Running::stop, |running| running.stop_within(ms(5))];
    let callers = ["lone", "pool", "hook", "feed"];
    for (caller, stop) in callers
        .into_iter()
        .flat_map(|it| stops.map(|stop| (it, stop)))
    {
        let (system, mut init, dropped) = system();
        let (handle, (tell, told)) = (leak(Mutex::new(None)), channel());
        let stop = move || {
            let running = handle.lock().unwrap().take().unwrap();
            tell.send(stop(running)).unwrap();
        };
        let inside = || {
            let stop = stop.clone();
            script(move |_| stop())
        };
        init.on_error = Some(inside());
        let running = (system.start_with(init, ordinary_threads().trace(100))).unwrap();
        let (triggers, feed) = (running.triggers().clone(), running.feeds().goal.clone());
        *handle.lock().unwrap() = Some(running);
        match caller {
            "lone" => triggers.log.fire(inside()).unwrap(),
            "pool" => triggers.steer.fire(inside()).unwrap(),
            "hook" => triggers.fail.fire(()).unwrap(),
            _ => {
                let mut first = dropped.part("first");
                first.on_drop(stop);
                feed.set(first);
                // One of these replaces it, and so stops the system inside `set`.
                (0..3).for_each(|_| feed.set(dropped.part("goal")));
                assert_eq!(dropped.get().iter().filter(|it| **it == "goal").count(), 3);
            }
        }
        assert!(!told.recv_timeout(PATIENCE).unwrap().stopped_by_fault);
        await_drops(dropped, &PARTS);
        assert_eq!(dropped.late_uses.get(), 0);
    }
}

#[test]
fn a_stop_that_times_out_drops_what_it_can_and_the_rest_as_callbacks_return() {
    let (system, init, dropped) = system();
    let running = (system.start_with(init, ordinary_threads().trace(100))).unwrap();
    let [(log, write), (steer, act)] = [Block::new(), Block::new()];
    running.triggers().log.fire(write).unwrap();
    running.triggers().steer.fire(act).unwrap();
    log.await_entry();
    steer.await_entry();
    let report = running.stop_within(ms(10));
    let expected = ["log::write on Lone", "steer::act on Pool"];
    assert_eq!(stuck(&report)[..2], expected);
    assert!(report.stop_timed_out && report.stuck[0].elapsed >= ms(10));
    await_drops(dropped, &["lamp", "buffer"]);
    assert_eq!(dropped.get().len(), 2);

    drop(steer);
    await_drops(dropped, &["motor", "brake"]);
    assert_eq!(dropped.get().len(), 4);
    drop(log);
    await_drops(dropped, &PARTS);
}

#[test]
fn no_callback_begins_after_a_time_out() {
    let (system, init, dropped) = system();
    let running = system.start_with(init, ordinary_threads()).unwrap();
    // A latest value is dropped only when every thread has ended.
    running.feeds().goal.set(dropped.part("goal"));
    let (log, write) = Block::new();
    running.triggers().log.fire(write).unwrap();
    log.await_entry();
    running.stop_within(Duration::ZERO);
    await_drops(dropped, &["buffer"]);
    drop(log);
    await_drops(dropped, &["goal"]);
    assert_eq!(dropped.late_uses.get(), 0);
}

#[test]
fn a_stuck_hook_is_reported_and_keeps_only_its_own_locals() {
    let (system, mut init, dropped) = system();
    let (hook, wait) = Block::new();
    init.on_error = Some(wait);
    let running = system.start_with(init, ordinary_threads()).unwrap();
    running.triggers().fail.fire(()).unwrap();
    hook.await_entry();
    eventually(|| chain(&running.report(), "fail").ended_early == 1);
    let report = running.stop_within(ms(10));
    assert_eq!(stuck(&report)[0], "Hook");
    await_drops(dropped, &PARTS[1..]);
    assert!(!dropped.get().contains(&"lamp"));
    drop(hook);
    await_drops(dropped, &PARTS);
}

#[test]
fn a_drop_that_blocks_holds_up_neither_the_stop_nor_other_drops() {
    let (system, mut init, dropped) = system();
    let (disk, wait) = Block::new();
    init.disk.on_drop(|| wait(&Lifecycle::detached()));
    let running = system.start_with(init, ordinary_threads()).unwrap();
    let report = running.stop_within(ms(300));
    assert!(
        stuck(&report).contains(&"drop of disk".to_owned()),
        "{report}"
    );
    await_drops(dropped, &PARTS);
    drop(disk);
}

#[test]
fn a_hook_that_panics_stops_the_system_even_if_its_local_panics_too() {
    let (system, mut init, dropped) = system();
    init.on_error = Some(script(|_| fail()));
    init.lamp.on_drop(|| fail());
    let running = system.start_with(init, ordinary_threads()).unwrap();
    running.triggers().fail.fire(()).unwrap();
    assert!(!running.run_for(PATIENCE));
    let report = running.stop();
    assert!(report.stopped_by_fault);
    assert_eq!(report.panicked_drops, ["lamp"]);
    assert_eq!(dropped.get(), PARTS);
}
