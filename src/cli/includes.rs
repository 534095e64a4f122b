//! The `includes` command, which fetches POV-Ray's standard files. Nothing else in the program uses the network.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Subcommand;
use sha2::{Digest, Sha256};
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

use super::console;
use crate::picture::atomic;
use crate::render::Error;
use crate::source::standard;

/// The publisher's folder of the files.
const PUBLISHER: &str =
    "https://raw.githubusercontent.com/POV-Ray/povray/v3.7.0.10/distribution/include";

const LICENCE: &str = "These files are part of POV-Ray 3.7.0.10, not of quartica. Their licence is Creative Commons \
    Attribution-ShareAlike 3.0 (CC BY-SA 3.0): https://creativecommons.org/licenses/by-sa/3.0/";

/// The two files that Debian's package `povray-includes` holds with other bytes.
const DEBIAN_DIGESTS: [(&str, &str); 2] = [
    ("Mount1.png", "aa52eaae9480889e8f80e950cbc45dbc949ba83a7026f9cc4c9c763100ab97fc"),
    ("Mount2.png", "f41755202f27fca86cdb75dfb424d7590326b9df8e7a1f48c7729fd8c9fd4f59"),
];

/// All the files together are smaller, so whatever is cut off here was wrong already.
const MOST_BYTES: u64 = 1 << 20;
const TIME_FOR_A_FILE: Duration = Duration::from_secs(60);

#[derive(Subcommand)]
pub enum IncludesCommand {
    /// Download the files into your data folder, and check their digests
    Install {
        /// A mirror: the address or the name of a folder that holds the files
        #[arg(long, value_name = "URL|DIR", default_value = PUBLISHER)]
        from: PathBuf,
    },
}

pub fn includes(command: &IncludesCommand) -> Result<(), Error> {
    let IncludesCommand::Install { from } = command;
    let folder = standard::folder().ok_or_else(|| {
        Error::Output("cannot find your data folder: set `XDG_DATA_HOME` to one".into())
    })?;
    let is_installed = |name, digest| {
        fs::read(folder.join(name)).is_ok_and(|content| is_genuine(name, digest, &content))
    };
    let wanted: Vec<_> =
        standard::files().filter(|(name, digest)| !is_installed(name, digest)).collect();
    if wanted.is_empty() {
        console::say(&format!("all the files are in {} already", folder.display()));
    } else {
        console::say(&format!("fetching {} files from {}", wanted.len(), from.display()));
        let files = fetch(&Mirror::new(from), &wanted)?;
        store(&files, &folder).map_err(|why| Error::writing(&folder, why))?;
        console::say(&format!("checked their digests, and installed them in {}", folder.display()));
    }
    console::say(LICENCE);
    Ok(())
}

fn is_genuine(name: &str, digest: &str, content: &[u8]) -> bool {
    let found: String = Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect();
    found == digest || DEBIAN_DIGESTS.contains(&(name, &found))
}

/// The checked content of each file. It is held in memory, so that a failure or Ctrl-C leaves nothing behind.
fn fetch<'a>(
    mirror: &Mirror,
    wanted: &[(&'a str, &str)],
) -> Result<Vec<(&'a str, Vec<u8>)>, Error> {
    let fetch_one = |&(name, digest): &(&'a str, &str)| {
        let failed = |why: &str| {
            let place = mirror.place_of(name);
            Error::Input(format!(
                "cannot fetch `{place}`: {why}; nothing is installed, and `--from URL|DIR` names another source"
            ))
        };
        let content = mirror.read(name).map_err(|why| failed(&why.to_string()))?;
        if !is_genuine(name, digest, &content) {
            return Err(failed("its SHA-256 digest is not that of POV-Ray 3.7.0.10's file"));
        }
        Ok((name, content))
    };
    wanted.iter().map(fetch_one).collect()
}

/// Writes the files. A new folder appears whole or not at all, and an old one has each file replaced whole.
fn store(files: &[(&str, Vec<u8>)], folder: &Path) -> io::Result<()> {
    let fill = |folder: &Path| {
        files.iter().try_for_each(|(name, content)| {
            atomic::write(&folder.join(name), |out| out.write_all(content))
        })
    };
    if folder.exists() {
        return fill(folder);
    }
    let parent = atomic::folder_of(folder);
    fs::create_dir_all(parent)?;
    // The inner folder gets ordinary permissions, which a temporary one does not.
    let scratch = tempfile::tempdir_in(parent)?;
    let draft = scratch.path().join("include");
    fs::create_dir(&draft)?;
    fill(&draft)?;
    match fs::rename(&draft, folder) {
        // Another process has finished first.
        Err(_) if folder.is_dir() => fill(folder),
        outcome => outcome,
    }
}

/// Where the files come from.
enum Mirror {
    Folder(PathBuf),
    Server { agent: ureq::Agent, address: String },
}

impl Mirror {
    fn new(from: &Path) -> Mirror {
        let text = from.to_string_lossy();
        match text.split_once("://") {
            None => Mirror::Folder(from.to_owned()),
            Some(("file", folder)) => Mirror::Folder(folder.into()),
            Some(_) => {
                Mirror::Server { agent: agent(), address: text.trim_end_matches('/').into() }
            }
        }
    }

    fn place_of(&self, name: &str) -> String {
        match self {
            Mirror::Folder(folder) => folder.join(name).display().to_string(),
            Mirror::Server { address, .. } => format!("{address}/{name}"),
        }
    }

    fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        let reader: Box<dyn Read> = match self {
            Mirror::Folder(folder) => Box::new(File::open(folder.join(name))?),
            Mirror::Server { agent, .. } => {
                let response = agent.get(self.place_of(name)).call().map_err(io::Error::other)?;
                Box::new(response.into_body().into_reader())
            }
        };
        let mut content = Vec::new();
        reader.take(MOST_BYTES).read_to_end(&mut content)?;
        Ok(content)
    }
}

/// A client that trusts the system's certificates, and obeys the usual variables for proxies.
fn agent() -> ureq::Agent {
    // It fails only if a provider is installed already. `ring` is deprecated for its lack of post-quantum key
    // exchange, which public files with known digests do not need.
    #[cfg(target_os = "linux")]
    #[allow(deprecated)]
    rustls::crypto::ring::default_provider().install_default().ok();
    let provider =
        if cfg!(target_os = "linux") { TlsProvider::Rustls } else { TlsProvider::NativeTls };
    let tls = TlsConfig::builder().provider(provider).root_certs(RootCerts::PlatformVerifier);
    ureq::Agent::config_builder()
        .tls_config(tls.build())
        .timeout_global(Some(TIME_FOR_A_FILE))
        .build()
        .into()
}
