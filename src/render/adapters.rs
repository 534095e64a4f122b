//! Choosing among the machine's GPU adapters.

use std::fmt::Write;

use super::assigned_gpus::assigned;
use crate::gpu::{self, Adapter};

/// How to get an adapter where there is none.
pub const DRIVER_HINT: &str = "install your GPU's Vulkan driver, or a software one \
    (Debian and Ubuntu: apt install mesa-vulkan-drivers)";

/// The adapters that `--adapter` names: an index, part of a name, or `all`. Unnamed, the best.
///
/// Only an index reaches past the cards that a batch system has assigned.
pub fn choose(wanted: Option<&str>) -> Result<Vec<Adapter>, String> {
    let adapters = gpu::adapters();
    let Some(best) = adapters.first() else {
        return Err(format!("there is no GPU adapter; {DRIVER_HINT}"));
    };
    // One card can appear once for each graphics API, and a software adapter would only hold it up.
    let is_peer = |other: &&Adapter| {
        other.info.backend == best.info.backend && other.is_software() == best.is_software()
    };
    let mut peers: Vec<&Adapter> = adapters.iter().filter(is_peer).collect();
    // A compute API counts only its own maker's cards.
    let cards: Vec<_> = peers.iter().filter(|card| card.info.vendor == best.info.vendor).collect();
    let addresses: Vec<_> = cards.iter().map(|card| card.info.device_pci_bus_id.as_str()).collect();
    let assigned: Vec<_> = assigned(&addresses).into_iter().map(|index| *cards[index]).collect();
    if !assigned.is_empty() {
        peers = assigned;
    }
    let Some(wanted) = wanted.map(str::to_lowercase) else { return Ok(vec![peers[0].clone()]) };
    if wanted == "all" {
        return Ok(peers.into_iter().cloned().collect());
    }
    let found = match wanted.parse::<usize>() {
        Ok(index) => adapters.get(index),
        Err(_) => (peers.into_iter().chain(&adapters))
            .find(|adapter| adapter.name().to_lowercase().contains(&wanted)),
    };
    let found = found
        .ok_or_else(|| format!("no adapter matches `{wanted}`; `quartica devices` lists them"))?;
    Ok(vec![found.clone()])
}

/// A line or two about each GPU adapter.
pub fn describe_adapters() -> String {
    let mut text = String::new();
    for (index, adapter) in gpu::adapters().iter().enumerate() {
        let limits = adapter.handle.limits();
        let _ = writeln!(
            text,
            "{index}: {}\n   {}; {} storage bindings of {} MiB",
            adapter.name(),
            if adapter.is_software() { "software" } else { "hardware" },
            limits.max_storage_buffers_per_shader_stage,
            limits.max_storage_buffer_binding_size >> 20,
        );
    }
    if text.is_empty() { format!("no GPU adapter; {DRIVER_HINT}\n") } else { text }
}
