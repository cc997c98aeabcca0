//! One message to four readers that borrow it, at 64 bytes and at 8 MiB.
//!
//! Each callback touches only the two ends of the message, so what is timed is the runtime's share.

use crate::ours::contender;
use executor_rt::Options;

/// It holds its data itself, so that even a move would copy all of it.
pub struct Message<const WORDS: usize>(pub [u64; WORDS]);

impl<const WORDS: usize> Default for Message<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

macro_rules! systems {
    ($($name:ident: $words:literal;)*) => {
        $(systems!(@module $name $words [first second third]);)*
    };
    (@module $name:ident $words:literal [$($reader:ident)*]) => {
        #[executor_rt::system(overheads(dispatch = "2us"))]
        pub mod $name {
            #[executor(cores(1))]
            struct Main;

            #[chain(period = "1ms")]
            pub mod sensor {
                #[callback(wcet = "5us")]
                pub fn write(#[output] message: &mut crate::large::Message<$words>) {
                    crate::large::write(&mut message.0);
                }
            }

            $(#[chain(after(sensor::write))]
            pub mod $reader {
                #[callback(wcet = "5us")]
                pub fn read(message: &crate::large::Message<$words>) {
                    std::hint::black_box(crate::large::read(&message.0));
                }
            })*

            #[chain(after(sensor::write))]
            pub mod fourth {
                #[callback(wcet = "5us")]
                pub fn read(message: &crate::large::Message<$words>) {
                    let started = crate::large::read(&message.0);
                    crate::workload::HOPS.push((crate::workload::now() - started) / 4);
                }
            }
        }
    };
}

systems! {
    bytes_64: 8;
    mib_8: 1_048_576;
}

/// Notes the writer's start at both ends.
fn write(words: &mut [u64]) {
    let started = crate::workload::now();
    (words[0], words[words.len() - 1]) = (started, started);
}

fn read(words: &[u64]) -> u64 {
    assert_eq!(words.first(), words.last());
    words[0]
}

contender!(small, bytes_64, Options::new());
contender!(large, mib_8, Options::new());
