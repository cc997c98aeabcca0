//! The chains on their executors, and the executors on their cores.

use super::Page;
use super::markup::{Share, Text};
use rta_core::model::{ChainId, ExecutorId, Policy, System};
use rta_core::time::Nanos;
use rta_front::explain::THROTTLE_PERCENT;
use rta_tools::plan::count;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Formatter};

const SECOND: Nanos = Nanos::secs(1);

/// A key that puts an executor before those that it preempts.
pub fn precedence(system: &System, executor: ExecutorId) -> impl Ord + Copy + use<> {
    (
        !system.has_deadlines(executor),
        Reverse(system[executor].os_priority),
    )
}

/// What the page shows as one card.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Card {
    Core(u16),
    /// An executor without `cores`.
    Unpinned(ExecutorId),
}

/// What is shown of an executor.
#[derive(Default)]
struct Tenant {
    /// Each with how many of its callbacks run here.
    chains: BTreeMap<ChainId, usize>,
    /// In one second, on each thread.
    busy: Nanos,
    real_time: bool,
}

pub fn section(page: &Page, f: &mut Formatter) -> fmt::Result {
    let system = page.lowered.model.system();
    let mut tenants = BTreeMap::<_, Tenant>::new();
    for callback in system.callbacks {
        let tenant = tenants.entry(callback.executor).or_default();
        *tenant.chains.entry(callback.chain).or_default() += 1;
        tenant.real_time |= system[callback.chain].deadline.is_some();
    }
    let mut executors: Vec<_> = tenants.into_iter().collect();
    executors.sort_by_cached_key(|(id, _)| precedence(&system, *id));
    for (id, tenant) in &mut executors {
        tenant.busy = system.busy_within(*id, SECOND);
    }
    let mut cards = BTreeMap::<_, Vec<_>>::new();
    for (id, tenant) in &executors {
        let threads = system.threads_of(*id).iter();
        let mut own: Vec<_> = threads
            .map(|thread| thread.core.map_or(Card::Unpinned(*id), Card::Core))
            .collect();
        own.dedup();
        for (thread, card) in own.into_iter().enumerate() {
            cards.entry(card).or_default().push((*id, thread, tenant));
        }
    }

    writeln!(
        f,
        "<section id=cores><h2>Cores</h2><p class=quiet>On a shared core, an executor preempts those beneath it. \
        Loads are those of the busiest second; the mark is where Linux throttles by default.</p><div class=cores>"
    )?;
    for (card, stack) in cards {
        write!(f, "<div class=card>")?;
        heading(page, &card, stack.iter().map(|&(.., tenant)| tenant), f)?;
        for (id, thread, tenant) in stack {
            executor(page, id, thread, tenant, f)?;
        }
        writeln!(f, "</div>")?;
    }
    writeln!(f, "</div></section>")
}

fn heading<'a>(
    page: &Page,
    card: &Card,
    stack: impl Iterator<Item = &'a Tenant> + Clone,
    f: &mut Formatter,
) -> fmt::Result {
    let system = page.lowered.model.system();
    let title = match *card {
        Card::Core(core) if system.has_monitor() && system.monitor.core == Some(core) => {
            format!("Core {core}, with the monitor")
        }
        Card::Core(core) => format!("Core {core}"),
        Card::Unpinned(id) => format!("{}, not pinned", count(system[id].threads.len, "core")),
    };
    let [real_time, ordinary] = [true, false].map(|real_time| {
        let busy = stack
            .clone()
            .filter(|tenant| tenant.real_time == real_time)
            .map(|tenant| tenant.busy);
        busy.fold(Nanos::ZERO, Nanos::saturating_add)
    });
    let percent = |busy: Nanos| busy.div_ceil(Nanos::millis(10));
    let class = if percent(real_time) > THROTTLE_PERCENT {
        "bad"
    } else {
        "quiet"
    };
    write!(f, "<h3>{title}<span class={class}>{}%", percent(real_time))?;
    if ordinary > Nanos::ZERO {
        write!(f, " + {}% best effort", percent(ordinary))?;
    }
    write!(
        f,
        "</span></h3><span class='bar load' aria-hidden=true><span class=track><i class=own style='width:{}'></i>\
         <i class=rest style='width:{}'></i></span><i class=deadline style='left:{THROTTLE_PERCENT}%'></i></span>",
        Share(real_time, SECOND),
        Share(ordinary, SECOND),
    )
}

fn executor(
    page: &Page,
    id: ExecutorId,
    thread: usize,
    tenant: &Tenant,
    f: &mut Formatter,
) -> fmt::Result {
    let system = page.lowered.model.system();
    let threads = system.threads_of(id);
    let facts = [
        Some(if tenant.real_time {
            format!("level {}", system[id].os_priority)
        } else {
            "best effort".to_owned()
        }),
        (threads.len() > 1).then(|| format!("pool of {}", threads.len())),
        (system[id].policy == Policy::Ros2).then(|| "Ros2 order".to_owned()),
        threads[thread]
            .reservation
            .map(|share| format!("{} in {}", share.budget, share.period)),
    ];
    let facts: Vec<_> = facts.into_iter().flatten().collect();
    let name = page.lowered.executor_name(id);
    write!(
        f,
        "<div class=executor><b class=name>{}</b> <span class=quiet>{}</span><p>",
        Text(&name),
        facts.join(" · ")
    )?;
    if let (1.., Some(first)) = (thread, threads[0].core) {
        return write!(
            f,
            "<span class=quiet>Its chains are listed on core {first}.</span></div>"
        );
    }
    let mut chains: Vec<_> = tenant.chains.iter().collect();
    chains.sort_by_key(|&(&chain, _)| system.precedence(chain));
    for (&chain, &here) in chains {
        let class = if page.misses(chain) {
            "chip bad"
        } else {
            "chip"
        };
        let name = page.lowered.chain_name(chain);
        write!(
            f,
            "<a class='{class}' href='#chain{}'><span class=name>{}</span>",
            chain.index(),
            Text(&name)
        )?;
        match system[chain].callbacks.len {
            all if here < all => write!(f, " <small>{here} of {all}</small></a>")?,
            _ => write!(f, "</a>")?,
        }
    }
    write!(f, "</div>")
}
