//! Connections to a collector, with TLS if its URL says so. gRPC and HTTP share them.

use std::sync::Arc;

use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::HttpConnector;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use super::settings::{Protocol, Setting, Target};
use crate::{Error, Result};

pub(super) fn connector(target: &Target) -> Result<HttpsConnector<HttpConnector>> {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    let builder = HttpsConnectorBuilder::new().with_tls_config(config(target)?).https_or_http();
    Ok(match target.protocol {
        Protocol::Grpc => builder.enable_http2().wrap_connector(tcp),
        Protocol::HttpProtobuf => builder.enable_http1().wrap_connector(tcp),
    })
}

fn config(target: &Target) -> Result<ClientConfig> {
    let is_secure = target.url.scheme_str() == Some("https");
    let setting = |name| target.signal.setting(name).filter(|_| is_secure);
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match setting("CERTIFICATE") {
        Some(file) => certificates(&file)?,
        None if is_secure => rustls_native_certs::load_native_certs().certs,
        None => Vec::new(),
    });
    #[allow(deprecated, reason = "the other provider takes minutes to build")]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()
        .expect("ring has them")
        .with_root_certificates(roots);
    match (setting("CLIENT_CERTIFICATE"), setting("CLIENT_KEY")) {
        (None, None) => Ok(builder.with_no_client_auth()),
        (Some(chain), Some(file)) => {
            let key = PrivateKeyDer::from_pem_file(&file.1).map_err(|it| unusable(&file, it))?;
            builder
                .with_client_auth_cert(certificates(&chain)?, key)
                .map_err(|it| unusable(&file, it))
        }
        (Some(file), None) | (None, Some(file)) => {
            Err(unusable(&file, "a client needs both a certificate and a key"))
        }
    }
}

fn certificates(file: &Setting) -> Result<Vec<CertificateDer<'static>>> {
    let read = CertificateDer::pem_file_iter(&file.1).and_then(Iterator::collect);
    let all: Vec<_> = read.map_err(|error| unusable(file, error))?;
    if all.is_empty() { Err(unusable(file, "it has no PEM certificate")) } else { Ok(all) }
}

fn unusable((setting, path): &Setting, cause: impl std::fmt::Display) -> Error {
    Error::setting(setting, format_args!("cannot use {path:?}: {cause}"))
}
