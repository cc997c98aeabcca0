//! The compile error for a system that no linker could place.
//!
//! Only rustc knows the size of a user's type, so the text is put together in a constant function.

use super::blueprint::Blueprint;

/// How far code can reach for static data, in the default code model.
const LINKABLE: u64 = if cfg!(target_arch = "aarch64") {
    4 << 30
} else {
    2 << 30
};

impl Blueprint {
    /// Why a system of `bytes` cannot be linked, if it cannot.
    pub const fn too_large(&self, bytes: usize) -> Option<Text> {
        if (bytes as u64) < LINKABLE {
            return None;
        }
        let (part, callback) = self.footprint().largest;
        let chain = self.model.callbacks[callback].chain;
        let mut text = Text::EMPTY;
        text.push("the system `").push(self.name);
        text.push("` needs ").push_size(bytes);
        text.push(" of static memory, and a program can link 2 GiB (4 GiB on AArch64)");
        text.push("\nnote: the largest part is ").push(part.what);
        text.push(" `").push(self.chains[chain.index()].name);
        text.push("::").push(self.callbacks[callback].name);
        text.push("`: ");
        if part.count > 1 {
            text.push_number(part.count).push(" cells of ");
        }
        text.push_size(part.ty.size);
        text.push("\nhelp: keep large data in a `Box` or `Vec` that is allocated before `start`");
        Some(text)
    }
}

/// A string that a constant function can build.
pub struct Text {
    bytes: [u8; 1024],
    len: usize,
}

impl Text {
    const EMPTY: Self = Self {
        bytes: [0; _],
        len: 0,
    };

    /// What it says.
    pub const fn as_str(&self) -> &str {
        match std::str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    }

    /// Adds all of `text`, or nothing if it does not fit.
    const fn push(&mut self, text: &str) -> &mut Self {
        let free = self.bytes.split_at_mut(self.len).1;
        if let Some((room, _)) = free.split_at_mut_checked(text.len()) {
            room.copy_from_slice(text.as_bytes());
            self.len += text.len();
        }
        self
    }

    const fn push_number(&mut self, number: usize) -> &mut Self {
        if number >= 10 {
            self.push_number(number / 10);
        }
        self.push(["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"][number % 10])
    }

    const fn push_size(&mut self, bytes: usize) -> &mut Self {
        let (unit, name) = if bytes < 10 << 20 {
            (1 << 10, " KiB")
        } else {
            (1 << 20, " MiB")
        };
        self.push_number(bytes.div_ceil(unit)).push(name)
    }
}
