//! Interned names.

use abi_stable::{StableAbi, std_types::RStr};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use std::{fmt, hash};

/// The name of a group, message, metric, port or topic.
///
/// It carries a 64-bit hash of its text, made at compile time where the text is a literal, so
/// that two plugins which spell a name alike agree on it and no string is compared during a run.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Name {
    key: u64,
    text: RStr<'static>,
}

impl Name {
    /// The empty name.
    pub const NONE: Name = Name::new("");

    /// The name with this text.
    pub const fn new(text: &'static str) -> Name {
        // FNV-1a. The hash is part of the ABI and can never change.
        let bytes = text.as_bytes();
        let mut key: u64 = 0xcbf2_9ce4_8422_2325;
        let mut i = 0;
        while i < bytes.len() {
            key = (key ^ bytes[i] as u64).wrapping_mul(0x0100_0000_01b3);
            i += 1;
        }
        Name { key, text: RStr::from_str(text) }
    }

    /// The name with a text that is known only at run time. Each distinct text is kept for good.
    pub fn intern(text: &str) -> Name {
        static TEXTS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
        let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = texts.get(text).copied().unwrap_or_else(|| String::leak(text.to_owned()));
        texts.insert(kept);
        Name::new(kept)
    }

    /// The hash that stands for the name.
    #[inline]
    pub const fn key(&self) -> u64 {
        self.key
    }

    /// A copy for a call that is seldom made. Without it, the name is put in memory before it is
    /// known whether the call will be.
    #[inline(always)]
    pub(crate) fn afresh(self) -> Name {
        Name { key: self.key, text: self.text.as_str().into() }
    }

    /// The text.
    pub fn as_str(&self) -> &'static str {
        self.text.as_str()
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        self.key == other.key
    }
}

impl Eq for Name {}

impl hash::Hash for Name {
    #[inline]
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.key);
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_the_published_fnv_1a_values() {
        assert_eq!(Name::new("a").key(), 0xaf63_dc4c_8601_ec8c);
        assert_eq!(Name::intern("foobar").key(), 0x8594_4171_f739_67e8);
    }
}
