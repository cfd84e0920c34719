//! The certificate for HTTPS and RTSPS: generated at first, replaceable while running.

use std::sync::Arc;

use anyhow::Context;
use parking_lot::RwLock;
use pem::{EncodeConfig, LineEnding, Pem};
use rustls::{
    ServerConfig,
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
    file: StateFile<Stored>,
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
        Ok(Self { file, current, config: Arc::new(config) })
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
        let mut current = self.current.0.write();
        self.file.save(stored)?;
        *current = parsed;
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
    let chain: Vec<_> = CertificateDer::pem_slice_iter(pem_bytes(&stored.certificate_pem))
        .collect::<Result<_, _>>()
        .unwrap_or_default();
    let leaf =
        chain.first().ok_or_else(|| unusable("certificate_pem", "no PEM certificate was found"))?;
    let description = Certificate {
        // Written anew, because a combined file may hold the private key too.
        certificate_pem: chain.iter().map(to_pem).collect(),
        sha256_fingerprint: hex::encode(Sha256::digest(leaf)),
        generated: stored.generated,
    };
    let key = PrivateKeyDer::from_pem_slice(pem_bytes(&stored.private_key_pem))
        .map_err(|_| unusable("private_key_pem", "no unencrypted PEM private key was found"))?;
    let certified =
        CertifiedKey::from_der(chain, key, &aws_lc_rs::default_provider()).map_err(|error| {
            unusable(
                "private_key_pem",
                &format!("the key does not fit the first certificate ({error})"),
            )
        })?;
    Ok((Arc::new(certified), description))
}

fn pem_bytes(text: &str) -> &[u8] {
    text.trim_start_matches('\u{feff}').as_bytes()
}

fn to_pem(certificate: &CertificateDer<'_>) -> String {
    let config = EncodeConfig::new().set_line_ending(LineEnding::LF);
    pem::encode_config(&Pem::new("CERTIFICATE", certificate.to_vec()), config)
}
