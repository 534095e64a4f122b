// The stack of volumes that a ray is in. Twins: `scene::interior` and `world::VolumeStack`. A volume is known by a
// handle; see `gpu::pack::interior`.

const VOLUME_STACK_CAPACITY = 1u;
/// The size of a handle: 8, 16 or 32.
const VOLUME_HANDLE_BITS = 8u;
const VOLUME_STACK_WORDS = (VOLUME_STACK_CAPACITY * VOLUME_HANDLE_BITS + 31u) / 32u;
const VOLUME_HANDLE_MASK = 0xffffffffu >> (32u - VOLUME_HANDLE_BITS);
/// The lowest bit of each handle in a word.
const VOLUME_HANDLE_ONES = 0xffffffffu / VOLUME_HANDLE_MASK;

/// The handles packed into one long number, with the newest in the lowest bits and zeros after the oldest.
alias VolumeStack = array<u32, VOLUME_STACK_WORDS>;

fn volume_at(volume: u32) -> VolumeRecord {
    return fetch_volume_record(scene().volumes + (volume >> 1u));
}

/// The interior of a volume. The handle 0 gives that of the air.
fn interior_of(volume: u32) -> InteriorRecord {
    return fetch_interior_record(volume_at(volume).interior);
}

fn interior_fade(interior: InteriorRecord, distance: f32) -> vec3f {
    var fade = vec3f(1.0);
    if HAS_INTERIOR_FADING && interior.fade_distance != 0.0 {
        let depth = distance / interior.fade_distance;
        let gradual =
            mix(interior.fade_colour, vec3f(1.0), 1.0 / (1.0 + power(depth, min(interior.fade_power, 999.0))));
        fade = select(gradual, exp((interior.fade_colour - 1.0) * depth), interior.exponential_fade);
    }
    return fade;
}

/// The newest volume; 0 if there is none.
fn volume_stack_top(volume_stack: VolumeStack) -> u32 {
    return volume_stack[0] & VOLUME_HANDLE_MASK;
}

/// The stack without its newest volume.
fn volume_stack_pop(volume_stack: VolumeStack) -> VolumeStack {
    var older: VolumeStack;
    for (var word = 0u; word < VOLUME_STACK_WORDS; word++) {
        let next = select(0u, volume_stack[min(word + 1u, VOLUME_STACK_WORDS - 1u)], word + 1u < VOLUME_STACK_WORDS);
        older[word] = ((volume_stack[word] >> (VOLUME_HANDLE_BITS - 1u)) >> 1u) | (next << (32u - VOLUME_HANDLE_BITS));
    }
    return older;
}

/// The stack with one more volume. If there is no room, the oldest is lost.
fn volume_stack_push(volume_stack: VolumeStack, volume: u32) -> VolumeStack {
    var longer: VolumeStack;
    var carried = volume;
    for (var word = 0u; word < VOLUME_STACK_WORDS; word++) {
        longer[word] = ((volume_stack[word] << (VOLUME_HANDLE_BITS - 1u)) << 1u) | carried;
        carried = volume_stack[word] >> (32u - VOLUME_HANDLE_BITS);
    }
    return longer;
}

/// Searches one word for a handle, by the bit trick that finds a zero byte. Gives 0 if it is absent; otherwise the
/// lowest set bit is the top bit of the matching handle.
fn volume_stack_find(word: u32, volume: u32) -> u32 {
    let differences = word ^ (volume * VOLUME_HANDLE_ONES);
    return (differences - VOLUME_HANDLE_ONES) & ~differences & (VOLUME_HANDLE_ONES << (VOLUME_HANDLE_BITS - 1u));
}

fn volume_stack_holds(volume_stack: VolumeStack, volume: u32) -> bool {
    var found = 0u;
    for (var word = 0u; word < VOLUME_STACK_WORDS; word++) { found |= volume_stack_find(volume_stack[word], volume); }
    return found != 0u;
}

/// The stack after entering the volume, or leaving it if the ray is in it already.
fn volume_stack_cross(volume_stack: VolumeStack, volume: u32) -> VolumeStack {
    let leaving = volume_stack_holds(volume_stack, volume);
    if !leaving && volume_stack[VOLUME_STACK_WORDS - 1u] >> (32u - VOLUME_HANDLE_BITS) != 0u {
        dispatch_fault(FAULT_VOLUME_STACK);
    }
    let older = volume_stack_pop(volume_stack);
    var crossed = volume_stack_push(volume_stack, volume);
    var passed = false;
    for (var word = 0u; word < VOLUME_STACK_WORDS; word++) {
        let found = volume_stack_find(volume_stack[word], volume);
        let newer_bits = select(((found & (0u - found)) >> (VOLUME_HANDLE_BITS - 1u)) - 1u, 0u, passed);
        crossed[word] = select(crossed[word], (volume_stack[word] & newer_bits) | (older[word] & ~newer_bits), leaving);
        passed = passed || found != 0u;
    }
    return crossed;
}

fn volume_stack_is_hollow(volume_stack: VolumeStack) -> bool {
    var handles = 0u;
    for (var word = 0u; word < VOLUME_STACK_WORDS; word++) { handles |= volume_stack[word]; }
    return (handles & VOLUME_HANDLE_ONES) == 0u;
}

/// The ratio of indices that Fresnel reflection uses at the surface of `volume`.
fn volume_stack_fresnel_ratio(volume_stack: VolumeStack, volume: u32) -> f32 {
    let own = interior_of(volume).ior;
    let top = interior_of(volume_stack_top(volume_stack)).ior;
    let alone = volume_stack_pop(volume_stack)[0] == 0u;
    return select(own / top, select(top, 1.0, alone) / own, volume_stack_holds(volume_stack, volume));
}

/// Loads a stack of `count` handles from a list in the heap, starting at lane `first`. The list has the newest first.
fn volume_stack_load(list: u32, first: u32, count: u32) -> VolumeStack {
    var volume_stack: VolumeStack;
    if HAS_INTERIORS {
        for (var left = count; left > 0u; left--) {
            volume_stack = volume_stack_push(volume_stack, heap_lane(list, first + left - 1u));
        }
    }
    return volume_stack;
}

/// The volumes that the camera is in.
fn volume_stack_at_eye() -> VolumeStack {
    return volume_stack_load(view().volume_stack, 0u, view().volume_count);
}
