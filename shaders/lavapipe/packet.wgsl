// Packets: lanes that take turns so as to share their addresses.
//
// lavapipe loads from a shared address once, but from separate ones lane by lane, which costs five
// times as much to run and to compile. So with HAS_PACKETS a subgroup walks a tree as one, and a
// routine serves the lanes that want one record before those that want another:
//
//     loop {
//         let at = packet_first(wanted);
//         if at == wanted { use(at); }
//         continuing { break if at == wanted; }
//     }
//
// Without it each lane is a packet of its own, and all this folds away. No lane's result depends
// on its neighbours.

fn packet_first(value: u32) -> u32 {
    if HAS_PACKETS { return subgroupBroadcastFirst(value); }
    return value;
}

fn packet_least(value: u32) -> u32 {
    if HAS_PACKETS { return subgroupMin(value); }
    return value;
}

fn packet_greatest(value: u32) -> u32 {
    if HAS_PACKETS { return subgroupMax(value); }
    return value;
}

/// The bits that any lane has.
fn packet_bits(value: u32) -> u32 {
    if HAS_PACKETS { return subgroupOr(value); }
    return value;
}

/// Always 0, but the driver cannot tell, so it treats a value mixed with this as different in each lane.
var<private> packet_zero: u32;

/// Turns a value that all lanes share into one that the driver keeps for each lane. lavapipe keeps conditions and
/// variables in vectors, and takes some twenty cycles to move a shared one in or out.
fn packet_spread(value: u32) -> u32 {
    if HAS_PACKETS { return value | packet_zero; }
    return value;
}
