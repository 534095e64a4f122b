//! The heap and the noise tables on a device, and the WGSL that reads them.
//!
//! Hardware reads both from storage buffers, as many as its limits demand. lavapipe compiles each
//! number that lanes load from a storage buffer into a branch for each lane, which is slow to run
//! and slower to compile. So there the tables, and a heap that is small enough, are uniform buffers,
//! which need no branches. A larger heap is mirrored in a texture, whose texels cost one call,
//! unless the kernel shares its addresses (`shaders/lavapipe/packet.wgsl`). With 16 lanes it gathers
//! from storage without branches, and only the small heap is better off as a uniform buffer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use wgpu::{BindingResource, BindingType, BufferUsages, TextureUsages};

use super::device::Device;
use crate::film::TraceError;
use crate::gpu::pack::heap::{Heap, Word};
use crate::gpu::pack::resident::Blocks;
use crate::gpu::pack::tables;
use crate::pattern::tables::HASH_PERIOD;

const WORD_BYTES: u64 = size_of::<Word>() as u64;
/// How many bindings come before ours; see `shaders/runtime/dispatch.wgsl`.
const FIXED_BINDINGS: usize = 3;
/// The heap goes to the device in parts of this many words, so that it is never in memory three times.
const UPLOAD_WORDS: usize = 1 << 17;
/// The mirror is a square of at most this many words a side: 64 MB. A larger heap is not worth keeping twice.
const MIRROR_SIDE: usize = 2048;
/// The size of each uniform buffer.
const UNIFORM_WORDS: usize = HASH_PERIOD;
const UNIFORM_BYTES: u64 = UNIFORM_WORDS as u64 * WORD_BYTES;

const WIDE_RESULTS: &str = "
@group(0) @binding(1) var<storage, read_write> results: array<vec2<u64>>;
fn dispatch_store(at: u32, word: vec4u) {
    let lanes = vec4<u64>(word);
    results[at] = lanes.xz | (lanes.yw << vec2u(32u));
}
";

/// How a kernel's data is bound, which its pipeline must know: the tables, then the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeapBindings {
    has_uniform_tables: bool,
    form: Form,
    buffers: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Form {
    Storage,
    /// A texture follows the storage buffers.
    Mirrored,
    Uniform,
}

/// A copy of the heap that shaders can read. When it is dropped, the device keeps its blocks for the next frame.
pub struct HeapMemory {
    storage: HeapBuffers,
    blocks: Blocks,
    home: ResidentBlocks,
}

/// The buffers of a heap. Clones share them.
#[derive(Clone, Debug)]
pub struct HeapBuffers {
    bindings: HeapBindings,
    tables: wgpu::Buffer,
    buffers: Vec<wgpu::Buffer>,
    /// Each buffer holds `1 << shift` words.
    shift: u32,
    /// The words that they hold together.
    capacity: usize,
    mirror: Option<wgpu::TextureView>,
}

/// The blocks of the last heap that was dropped, with its buffers.
#[derive(Clone, Debug, Default)]
pub struct ResidentBlocks(Arc<Mutex<Blocks>>);

impl ResidentBlocks {
    /// Hands them to one packer, whose heap may overwrite all else in those buffers.
    pub fn take(&self) -> Blocks {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Blocks> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for HeapMemory {
    fn drop(&mut self) {
        if self.blocks.are_worth_keeping() {
            self.blocks.buffers = Some(self.storage.clone());
            *self.home.lock() = std::mem::take(&mut self.blocks);
        }
    }
}

impl HeapBindings {
    fn table_bindings(self) -> usize {
        if self.has_uniform_tables { tables::NAMES.len() } else { 1 }
    }

    /// The type of each of a kernel's bindings.
    pub fn types(self) -> impl Iterator<Item = BindingType> {
        use wgpu::BufferBindingType::{Storage, Uniform};
        let input = |is_uniform| if is_uniform { Uniform } else { Storage { read_only: true } };
        let fixed: [_; FIXED_BINDINGS] =
            [true, false, false].map(|read_only| Storage { read_only });
        let tables = std::iter::repeat_n(input(self.has_uniform_tables), self.table_bindings());
        let heap = std::iter::repeat_n(input(self.form == Form::Uniform), self.buffers);
        let buffer =
            |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let mirror = BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Uint,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let buffers = fixed.into_iter().chain(tables).chain(heap).map(buffer);
        buffers.chain((self.form == Form::Mirrored).then_some(mirror))
    }
}

impl HeapBuffers {
    fn new(
        device: &Device,
        bindings: HeapBindings,
        shift: u32,
        capacity: usize,
    ) -> Result<Self, TraceError> {
        let usage = BufferUsages::STORAGE
            | BufferUsages::UNIFORM
            | BufferUsages::COPY_DST
            | BufferUsages::COPY_SRC;
        let buffer =
            |words: usize| device.buffer(words.max(UNIFORM_WORDS) as u64 * WORD_BYTES, usage);
        let tables = tables::words();
        let storage = Self {
            bindings,
            tables: buffer(tables.len()),
            buffers: (0..bindings.buffers)
                .map(|part| buffer((capacity - (part << shift)).min(1 << shift)))
                .collect(),
            shift,
            capacity,
            mirror: (bindings.form == Form::Mirrored)
                .then(|| create_mirror(device, capacity / MIRROR_SIDE)),
        };
        device.check()?;
        device.queue.write_buffer(&storage.tables, 0, bytemuck::cast_slice(&tables));
        Ok(storage)
    }

    /// Fills these buffers with as much of `earlier` as they hold, without the host.
    fn copy_from(&self, device: &Device, earlier: &HeapBuffers) {
        const ROW_BYTES: u64 = MIRROR_SIDE as u64 * WORD_BYTES;
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        for (part, (from, to)) in earlier.buffers.iter().zip(&self.buffers).enumerate() {
            let bytes = from.size().min(to.size());
            encoder.copy_buffer_to_buffer(from, 0, to, 0, bytes);
            let Some(mirror) = &self.mirror else { continue };
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(ROW_BYTES as u32),
                ..Default::default()
            };
            let origin =
                wgpu::Origin3d { x: 0, y: ((part << self.shift) / MIRROR_SIDE) as u32, z: 0 };
            encoder.copy_buffer_to_texture(
                wgpu::TexelCopyBufferInfo { buffer: from, layout },
                wgpu::TexelCopyTextureInfo { origin, ..mirror.texture().as_image_copy() },
                wgpu::Extent3d {
                    width: MIRROR_SIDE as u32,
                    height: (bytes / ROW_BYTES) as u32,
                    ..Default::default()
                },
            );
        }
        device.queue.submit([encoder.finish()]);
    }
}

impl HeapMemory {
    /// Copies to the device what it lacks of the heap, for a kernel that may or may not share its addresses.
    pub fn upload(device: &Device, mut heap: Heap, has_packets: bool) -> Result<Self, TraceError> {
        let (limits, size) = (device.handle.limits(), heap.size());
        let largest = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let shift = (largest / WORD_BYTES).ilog2().min(26);
        let buffers = size.div_ceil(1 << shift);
        let most = (limits.max_storage_buffers_per_shader_stage as usize)
            .saturating_sub(FIXED_BINDINGS + 1);
        if buffers > most || size > i32::MAX as usize {
            let megabytes = (size * size_of::<Word>()) >> 20;
            return Err(TraceError::Unable(format!(
                "the scene needs {megabytes} MB, more than this GPU can bind"
            )));
        }

        let avoids_storage = device.profile.avoids_storage_loads;
        let likes_uniform =
            avoids_storage && limits.max_uniform_buffer_binding_size >= UNIFORM_BYTES;
        let loads_by_lane = avoids_storage && !device.adapter.has_gathers();
        let (form, room) = match size {
            ..=UNIFORM_WORDS if likes_uniform => (Form::Uniform, UNIFORM_WORDS),
            _ if loads_by_lane && !has_packets && size <= MIRROR_SIDE.pow(2) => {
                (Form::Mirrored, MIRROR_SIDE.pow(2))
            }
            _ => (Form::Storage, usize::MAX),
        };
        let has_uniform_tables = likes_uniform && loads_by_lane;
        let bindings = HeapBindings { has_uniform_tables, form, buffers };
        let storage = match heap.blocks.buffers.take() {
            Some(earlier) if earlier.bindings == bindings && earlier.capacity >= size => earlier,
            earlier => {
                // The next frame's own records will follow the blocks.
                let spare =
                    if heap.blocks.are_worth_keeping() { size / 32 + UNIFORM_WORDS } else { 0 };
                let capacity =
                    (size + spare).next_multiple_of(MIRROR_SIDE).min(room).min(buffers << shift);
                let storage = HeapBuffers::new(device, bindings, shift, capacity)?;
                earlier.iter().for_each(|earlier| storage.copy_from(device, earlier));
                storage
            }
        };
        let mut memory = Self { storage, blocks: Blocks::default(), home: device.resident.clone() };
        let step = UPLOAD_WORDS.min(1 << shift);
        let mut waiting = 0;
        for (mut address, mut bytes) in heap.runs() {
            while !bytes.is_empty() {
                let words = (bytes.len() / size_of::<Word>()).min(step - address % step);
                let (part, rest) = bytes.split_at(words * size_of::<Word>());
                memory.write_bytes(device, address, part);
                (address, bytes, waiting) = (address + words, rest, waiting + words);
                if waiting >= step {
                    waiting = 0;
                    device.queue.submit([]);
                    device.wait()?;
                }
            }
        }
        device.check()?;
        memory.blocks = heap.blocks;
        Ok(memory)
    }

    /// Replaces words that lie in one buffer.
    pub fn write(&self, device: &Device, address: usize, words: &[Word]) {
        self.write_bytes(device, address, bytemuck::cast_slice(words));
    }

    fn write_bytes(&self, device: &Device, mut address: usize, mut bytes: &[u8]) {
        let HeapBuffers { buffers, shift, mirror, .. } = &self.storage;
        device.queue.write_buffer(
            &buffers[address >> shift],
            (address % (1 << shift)) as u64 * WORD_BYTES,
            bytes,
        );
        let Some(mirror) = mirror else { return };
        while !bytes.is_empty() {
            let (x, y) = (address % MIRROR_SIDE, address / MIRROR_SIDE);
            let width = (bytes.len() / size_of::<Word>()).min(MIRROR_SIDE - x);
            let (row, rest) = bytes.split_at(width * size_of::<Word>());
            let origin = wgpu::Origin3d { x: x as u32, y: y as u32, z: 0 };
            device.queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..mirror.texture().as_image_copy() },
                row,
                wgpu::TexelCopyBufferLayout::default(),
                wgpu::Extent3d { width: width as u32, ..Default::default() },
            );
            (address, bytes) = (address + width, rest);
        }
    }

    /// How it is bound.
    pub fn bindings(&self) -> HeapBindings {
        self.storage.bindings
    }

    /// What is bound after the fixed bindings, in order.
    pub fn resources(&self) -> impl Iterator<Item = BindingResource<'_>> {
        let size = self.storage.tables.size() / self.storage.bindings.table_bindings() as u64;
        let table = move |offset| {
            let size = wgpu::BufferSize::new(size);
            BindingResource::Buffer(wgpu::BufferBinding {
                buffer: &self.storage.tables,
                offset,
                size,
            })
        };
        let tables = (0..self.storage.tables.size()).step_by(size as usize).map(table);
        let buffers = self.storage.buffers.iter().map(wgpu::Buffer::as_entire_binding);
        tables.chain(buffers).chain(self.storage.mirror.as_ref().map(BindingResource::TextureView))
    }

    /// Replacements for declarations of `shaders/runtime` and `shaders/pattern/tables.wgsl`.
    pub fn source(&self, device: &Device) -> String {
        let (HeapBindings { has_uniform_tables, form, buffers }, shift) =
            (self.storage.bindings, self.storage.shift);
        // Two 64-bit numbers cost a software adapter less than four 32-bit ones.
        let is_wide = device.handle.features().contains(wgpu::Features::SHADER_INT64);
        let (word, lanes) = match is_wide {
            true => (
                "vec2<u64>",
                "vec4u(u32(word.x), u32(word.x >> 32u), u32(word.y), u32(word.y >> 32u))",
            ),
            false => ("vec4u", "word"),
        };
        let declare = |binding: usize, name: &str, is_uniform| {
            let (space, length) = match is_uniform {
                true => ("uniform", format!(", {UNIFORM_WORDS}")),
                false => ("storage, read", String::new()),
            };
            format!("@group(0) @binding({binding}) var<{space}> {name}: array<{word}{length}>;\n")
        };
        let reader = |name: &str, reads: &str| {
            format!(
                "fn {name}(at: u32) -> vec4u {{\nvar word: {word};\n{reads}return {lanes};\n}}\n"
            )
        };

        let mut source = String::new();
        if is_wide {
            source += "@group(0) @binding(0) var<storage, read> requests: array<vec2<u64>>;\n";
            source += &reader("dispatch_request", "word = requests[at];\n");
            source += WIDE_RESULTS;
        }
        if has_uniform_tables {
            for (binding, name) in (FIXED_BINDINGS..).zip(tables::NAMES) {
                source += &declare(binding, &format!("{name}_words"), true);
                source += &reader(&format!("table_{name}"), &format!("word = {name}_words[at];\n"));
            }
        }
        let first = FIXED_BINDINGS + self.storage.bindings.table_bindings();
        let mut reads = String::new();
        for part in 0..buffers {
            source += &declare(first + part, &format!("heap_{part}"), form == Form::Uniform);
            reads += &match buffers {
                1 => "word = heap_0[at];\n".into(),
                _ => format!(
                    "if at >> {shift}u == {part}u {{ word = heap_{part}[at % {}u]; }}\n",
                    1_u32 << shift
                ),
            };
        }
        source += &reader("heap_hot", &reads);
        source += &format!("const HEAP_IS_UNIFORM = {};\n", form == Form::Uniform);
        if form == Form::Mirrored {
            source += &format!(
                "@group(0) @binding({}) var heap_mirror: texture_2d<u32>;\n\
                 fn heap(at: u32) -> vec4u {{\n\
                 return textureLoad(heap_mirror, vec2u(at & {}u, at >> {}u), 0);\n}}\n",
                first + buffers,
                MIRROR_SIDE - 1,
                MIRROR_SIDE.ilog2()
            );
        }
        source
    }
}

fn create_mirror(device: &Device, rows: usize) -> wgpu::TextureView {
    let texture = device.handle.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width: MIRROR_SIDE as u32,
            height: rows as u32,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba32Uint,
        usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    texture.create_view(&Default::default())
}
