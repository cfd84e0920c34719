//! Unguessable values.

use std::sync::LazyLock;

use sha2::{Digest, Sha256};

pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("Linux always has a random source");
    bytes
}

/// `N` random bytes in hexadecimal.
pub fn token<const N: usize>() -> String {
    hex::encode(bytes::<N>())
}

/// A hash that only this process can compute, and that reveals nothing of its input.
pub fn keyed_hash(parts: &[&str]) -> String {
    static KEY: LazyLock<[u8; 32]> = LazyLock::new(bytes);
    let mut hash = Sha256::new_with_prefix(*KEY);
    for part in parts {
        hash.update(part.len().to_le_bytes());
        hash.update(part);
    }
    // Half of the state is withheld, so the hash cannot be extended.
    hex::encode(&hash.finalize()[..16])
}
