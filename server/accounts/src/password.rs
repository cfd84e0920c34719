//! A new password, checked and hashed.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use tapetum_base::{Invalid, random};

const MIN_CHARACTERS: usize = 8;
pub(super) const MAX_CHARACTERS: usize = 128;

pub struct Password {
    pub(super) text: String,
    pub(super) hash: String,
    pub(super) generated: bool,
}

impl Password {
    /// Takes tens of milliseconds and 19 MiB, as do the other constructors.
    pub fn chosen(text: String) -> Result<Self, Invalid> {
        if text.chars().count() < MIN_CHARACTERS {
            return Err(refusal(format!("must be at least {MIN_CHARACTERS} characters long")));
        }
        Self::provisioned(text)
    }

    /// From the installer's environment, where refusing a short one would stop the camera.
    pub fn provisioned(text: String) -> Result<Self, Invalid> {
        if text.chars().count() > MAX_CHARACTERS {
            return Err(refusal(format!("must be at most {MAX_CHARACTERS} characters long")));
        }
        if text.contains(char::is_control) {
            return Err(refusal("must not hold control characters".into()));
        }
        let hash = Argon2::default().hash_password(text.as_bytes());
        let hash = hash.map_err(|error| refusal(format!("cannot be hashed: {error}")))?.to_string();
        Ok(Self { text, hash, generated: false })
    }

    /// Eighty bits, in letters and digits that survive a URL and are hard to misread.
    pub fn generated() -> Result<(Self, String), Invalid> {
        const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
        let text: String = random::bytes::<16>()
            .iter()
            .map(|&byte| char::from(ALPHABET[usize::from(byte % 32)]))
            .collect();
        Ok((Self { generated: true, ..Self::chosen(text.clone())? }, text))
    }
}

fn refusal(limit: String) -> Invalid {
    Invalid::without_value("password", limit)
}

/// Takes as long without a hash as with one, so timing does not tell which accounts exist.
pub(super) fn verify(text: &str, hash: Option<&str>) -> bool {
    match hash.and_then(|hash| PasswordHash::new(hash).ok()) {
        Some(hash) => Argon2::default().verify_password(text.as_bytes(), &hash).is_ok(),
        None => {
            std::hint::black_box(Argon2::default().hash_password(text.as_bytes()).is_ok());
            false
        }
    }
}
