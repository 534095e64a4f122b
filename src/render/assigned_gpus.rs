//! The GPUs that a batch system has given this process.
//!
//! Slurm and its kin name them in variables that CUDA, ROCm and oneAPI obey, but Vulkan does not.

/// Each lists cards by their index in the order of the PCI bus. NVIDIA's may list UUIDs instead.
const VARIABLES: [&str; 5] = [
    "CUDA_VISIBLE_DEVICES",
    "ROCR_VISIBLE_DEVICES",
    "HIP_VISIBLE_DEVICES",
    "ZE_AFFINITY_MASK",
    "GPU_DEVICE_ORDINAL",
];

/// Which of the cards with these PCI addresses are assigned, as indices. None if nothing is said about them.
pub fn assigned(addresses: &[&str]) -> Vec<usize> {
    let details = |address: &str| {
        std::fs::read_to_string(format!("/proc/driver/nvidia/gpus/{address}/information")).ok()
    };
    let lists = VARIABLES.iter().filter_map(|name| std::env::var(name).ok());
    lists
        .map(|list| listed(&list, addresses, details))
        .find(|cards| !cards.is_empty())
        .unwrap_or_default()
}

/// `details` gives the driver's description of a card, which holds its UUID.
fn listed(list: &str, addresses: &[&str], details: impl Fn(&str) -> Option<String>) -> Vec<usize> {
    let mut in_bus_order: Vec<usize> = (0..addresses.len()).collect();
    in_bus_order.sort_by_key(|&card| addresses[card]);
    let card = |name: &str| match name.starts_with("GPU-") {
        true => addresses
            .iter()
            .position(|address| details(address).is_some_and(|text| text.contains(name))),
        false => in_bus_order.get(name.parse::<usize>().ok()?).copied(),
    };
    // A name that fits no card means that the others are hidden already, as in a cgroup.
    list.split(',').map(|name| card(name.trim())).collect::<Option<_>>().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cards_are_found_by_their_place_on_the_bus_or_their_uuid() {
        let addresses = ["0000:c1:00.0", "0000:01:00.0", "0000:41:00.0"];
        let details = |address: &str| Some(format!("GPU UUID: GPU-{}ab-77", &address[5..7]));
        for (list, cards) in [
            ("0", &[1][..]),
            ("2, 1", &[0, 2]),
            ("GPU-41ab-77", &[2]),
            ("1,3", &[]),
            ("NoDevFiles", &[]),
            ("-1", &[]),
            ("", &[]),
        ] {
            assert_eq!(listed(list, &addresses, details), cards, "{list}");
        }
    }
}
