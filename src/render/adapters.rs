//! Choosing among the machine's GPU adapters.

use std::fmt::Write;

use crate::gpu::{self, Adapter};

/// How to get an adapter where there is none.
pub const DRIVER_HINT: &str = "install your GPU's Vulkan driver, or a software one \
    (Debian and Ubuntu: apt install mesa-vulkan-drivers)";

/// The adapters that `--adapter` names: an index, part of a name, or `all`. Unnamed, the best.
pub fn choose(wanted: Option<&str>) -> Result<Vec<Adapter>, String> {
    let mut adapters = gpu::adapters();
    let Some(best) = adapters.first().cloned() else {
        return Err(format!("there is no GPU adapter; {DRIVER_HINT}"));
    };
    let Some(wanted) = wanted.map(str::to_lowercase) else { return Ok(vec![best]) };
    if wanted == "all" {
        // One card can appear once for each graphics API, and a software adapter would only hold it up.
        adapters.retain(|other| {
            other.info.backend == best.info.backend && other.is_software() == best.is_software()
        });
        return Ok(adapters);
    }
    let found = match wanted.parse::<usize>() {
        Ok(index) => adapters.get(index),
        Err(_) => adapters.iter().find(|adapter| adapter.name().to_lowercase().contains(&wanted)),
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
