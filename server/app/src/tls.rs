//! The certificate for HTTPS and RTSPS: generated at first, replaceable while running.

use std::sync::Arc;

use anyhow::Context;
use parking_lot::{Mutex, RwLock};
use pem::{EncodeConfig, LineEnding, Pem};
use rustls::{
    InconsistentKeys, ServerConfig,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::{ClientHello, ResolvesServerCert},
    sign::CertifiedKey,
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tapetum_base::state::{SaveError, StateDir, StateFile};
use tokio_rustls::TlsAcceptor;
use utoipa::ToSchema;

#[derive(Deserialize, Serialize)]
struct Stored {
    certificate_pem: String,
    private_key_pem: String,
    generated: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct Certificate {
    certificate_pem: String,
    sha256_fingerprint: String,
    /// Made and signed by the camera itself, so browsers will warn of it.
    generated: bool,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CertificateError {
    #[error("{reason}")]
    Unusable { field: &'static str, reason: String },
    #[error("cannot generate a certificate: {0}")]
    Generate(#[from] rcgen::Error),
    #[error(transparent)]
    Save(#[from] SaveError),
}

#[derive(Debug)]
struct Current(RwLock<(Arc<CertifiedKey>, Certificate)>);

impl ResolvesServerCert for Current {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.0.read().0.clone())
    }
}

pub(crate) struct Tls {
    /// Locked while a certificate is saved, which handshakes need not wait for.
    file: Mutex<StateFile<Stored>>,
    current: Arc<Current>,
    config: Arc<ServerConfig>,
}

impl Tls {
    pub(crate) fn load(state: &StateDir) -> anyhow::Result<Self> {
        // Clients elsewhere in the process rely on this; an error means that it is already set.
        let _ = aws_lc_rs::default_provider().install_default();
        let file = state.file("certificate.json", 1);
        let stored = match file.load()? {
            Some(stored) => stored,
            None => {
                let stored = generate()?;
                if let Err(error) = file.save(&stored) {
                    tracing::error!("{error}; the certificate will change at each start");
                }
                stored
            }
        };
        let parsed = parse(&stored).with_context(|| file.path().display().to_string())?;
        let current = Arc::new(Current(RwLock::new(parsed)));
        let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(current.clone());
        Ok(Self { file: Mutex::new(file), current, config: Arc::new(config) })
    }

    pub(crate) fn acceptor(&self) -> TlsAcceptor {
        TlsAcceptor::from(self.config.clone())
    }

    pub(crate) fn certificate(&self) -> Certificate {
        self.current.0.read().1.clone()
    }

    pub(crate) fn replace(
        &self,
        certificate_pem: String,
        private_key_pem: String,
    ) -> Result<(), CertificateError> {
        self.install(&Stored { certificate_pem, private_key_pem, generated: false })
    }

    pub(crate) fn regenerate(&self) -> Result<(), CertificateError> {
        self.install(&generate()?)
    }

    fn install(&self, stored: &Stored) -> Result<(), CertificateError> {
        let parsed = parse(stored)?;
        let file = self.file.lock();
        file.save(stored)?;
        *self.current.0.write() = parsed;
        Ok(())
    }
}

/// Valid for centuries either way, since many boards boot without knowing the date.
fn generate() -> Result<Stored, rcgen::Error> {
    let mut names = vec!["localhost".to_owned(), "127.0.0.1".to_owned(), "::1".to_owned()];
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let host = host.trim();
    if !host.is_empty() && host.is_ascii() {
        names.extend([host.to_owned(), format!("{host}.local")]);
    }
    let key = rcgen::KeyPair::generate()?;
    let mut parameters = rcgen::CertificateParams::new(names)?;
    parameters.distinguished_name.push(rcgen::DnType::CommonName, "Tapetum camera");
    let certificate_pem = parameters.self_signed(&key)?.pem();
    Ok(Stored { certificate_pem, private_key_pem: key.serialize_pem(), generated: true })
}

fn parse(stored: &Stored) -> Result<(Arc<CertifiedKey>, Certificate), CertificateError> {
    let unusable =
        |field, reason: &str| CertificateError::Unusable { field, reason: reason.into() };
    let chain: Vec<_> = CertificateDer::pem_slice_iter(&pem_bytes(&stored.certificate_pem))
        .collect::<Result<_, _>>()
        .unwrap_or_default();
    if chain.is_empty() {
        let reason = "no PEM certificate was found; convert DER with `openssl x509 -inform der`, \
                      and PFX with `openssl pkcs12 -nodes`";
        return Err(unusable("certificate_pem", reason));
    }
    let key = PrivateKeyDer::from_pem_slice(&pem_bytes(&stored.private_key_pem))
        .map_err(|_| unusable("private_key_pem", "no unencrypted PEM private key was found"))?;
    let key =
        (aws_lc_rs::default_provider().key_provider.load_private_key(key)).map_err(|error| {
            unusable("private_key_pem", &format!("the key cannot be used ({error})"))
        })?;

    // The camera's own certificate goes first, wherever it stands in the file.
    let mut refusal = unusable("private_key_pem", "the key fits none of the certificates");
    for index in 0..chain.len() {
        let certified = CertifiedKey::new(led_by(index, &chain), key.clone());
        match certified.keys_match() {
            Ok(()) | Err(rustls::Error::InconsistentKeys(InconsistentKeys::Unknown)) => {
                let description = Certificate {
                    // Written anew, because a combined file may hold the private key too.
                    certificate_pem: certified.cert.iter().map(to_pem).collect(),
                    sha256_fingerprint: hex::encode(Sha256::digest(&chain[index])),
                    generated: stored.generated,
                };
                return Ok((Arc::new(certified), description));
            }
            Err(rustls::Error::InconsistentKeys(_)) => {}
            Err(error) => {
                let reason = format!(
                    "certificate {} is not valid X.509 version 3 ({error}); issue it again \
                     with a subjectAltName",
                    index + 1
                );
                refusal = unusable("certificate_pem", &reason);
            }
        }
    }
    Err(refusal)
}

/// A chain that ends with its leaf was written from the root down.
fn led_by<T: Clone>(leaf: usize, chain: &[T]) -> Vec<T> {
    let mut ordered = chain.to_vec();
    if leaf + 1 == chain.len() {
        ordered.reverse();
    } else {
        ordered[..=leaf].rotate_right(1);
    }
    ordered
}

/// Files that were joined may lack the newline between them, and each may have its own BOM.
fn pem_bytes(text: &str) -> Vec<u8> {
    text.replace('\u{feff}', "").replace("-----BEGIN", "\n-----BEGIN").into_bytes()
}

fn to_pem(certificate: &CertificateDer<'_>) -> String {
    let config = EncodeConfig::new().set_line_ending(LineEnding::LF);
    pem::encode_config(&Pem::new("CERTIFICATE", certificate.to_vec()), config)
}
