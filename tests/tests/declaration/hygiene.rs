//! Generated code means the same whatever names surround it.

use std::time::Duration;

mod facade {
    pub use executor_rt as runtime;
}

#[executor_rt::system(crate = self::facade::runtime)]
#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_macros)]
mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Clone;
    struct Send;
    struct usize;
    struct Duration;
    struct Blueprint;
    struct Nanos;
    struct Chain;
    struct Step;
    struct Options;
    struct Trigger;
    const call: () = ();
    mod core {}
    mod std {}
    mod executor_rt {}

    macro_rules! concat {
        () => {};
    }

    #[executor(threads = 1)]
    struct Executor;

    #[group]
    pub type Loop = u8;

    #[chain(on(Executor), min_interval = "10ms")]
    pub mod r#async {
        use super::*;

        #[callback(wcet = "1ms")]
        fn r#fn(step: u8, #[local] r#type: &mut u8, #[group] total: &mut Loop) -> u8 {
            *total += step * *r#type;
            *total
        }

        #[callback(wcet = "1ms")]
        fn invoke(_: u8) {}
    }

    #[chain(after(r#async::r#fn))]
    mod größe {
        #[callback(wcet = "1ms")]
        fn 送る(total: u8, #[local] ausgabe: &mut ::std::sync::mpsc::Sender<u8>) {
            ausgabe.send(total).unwrap();
        }
    }
}

#[test]
fn shadowed_raw_and_foreign_names_work() {
    static SYSTEM: shadowed::System = shadowed::System::new();
    let (ausgabe, totals) = std::sync::mpsc::channel();
    let run = SYSTEM
        .start_virtual(shadowed::Init {
            r#loop: 1,
            r#type: 2,
            ausgabe,
        })
        .unwrap();
    run.triggers().r#async.fire(3).unwrap();
    let report = run.stop();
    assert_eq!(totals.recv(), Ok(7));
    let chain = report.chain("async").unwrap();
    assert_eq!(chain.callbacks[0].name, "fn");
    assert_eq!(chain.bound, Some(shadowed::r#async::BOUND));
}

macro_rules! from_fragments {
    ($vis:vis $name:ident, $period:expr, $ty:ty, $source:path, #[$marker:meta], $body:block, $item:item) => {
        #[executor_rt::system]
        $vis mod $name {
            $item

            #[chain(period = $period)]
            $vis mod first {
                #[$marker]
                fn make() -> $ty $body
            }

            #[chain(after($source))]
            mod second {
                #[$marker]
                fn keep(value: $ty, #[local] kept: &mut std::sync::mpsc::Sender<$ty>) {
                    kept.send(value).unwrap();
                }
            }
        }
    };
}

from_fragments!(pub(crate) pieced, "10ms", [u8; 1 << 1], first::make, #[callback(wcet = "1ms")], { [4, 2] },
    #[executor(threads = 1)] struct Main;);

#[test]
fn a_declarative_macro_can_piece_a_system_together() {
    static SYSTEM: pieced::System = pieced::System::new();
    let (kept, values) = std::sync::mpsc::channel();
    let mut run = SYSTEM.start_virtual(pieced::Init { kept }).unwrap();
    run.advance(Duration::from_millis(20));
    run.stop();
    assert_eq!(values.iter().collect::<Vec<_>>(), [[4, 2]; 2]);
}

#[executor_rt::system(deployment = "tests/declaration/nul.ron")]
mod nul {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod idle {
        #[callback(wcet = "1ms")]
        fn rest() {}
    }
}

#[test]
fn an_executor_starts_with_a_name_that_no_thread_can_have() {
    static SYSTEM: nul::System = nul::System::new();
    let options = executor_rt::Options::new().without_guarantee();
    let report = SYSTEM.start_with(nul::Init {}, options).unwrap().stop();
    assert!(report.executors.iter().any(|it| it.name == "a\0b"));
}
