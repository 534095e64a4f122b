//! The heap on a device, and the WGSL that reads it.
//!
//! It lies in as many storage buffers as the device's limits demand. For a software adapter a small
//! heap is also mirrored in a texture. lavapipe compiles each number loaded from a buffer into a
//! branch for each lane, but a whole texel into one call, so kernels that read most of their records
//! from the mirror compile several times faster. Inner loops read the buffers, with `heap_hot`.

use wgpu::{BindingResource, BufferUsages, TextureUsages};

use super::device::{Device, FIXED_BINDINGS};
use super::heap::Word;
use crate::film::TraceError;

const WORD_BYTES: u64 = size_of::<Word>() as u64;
/// The heap goes to the device in parts of this many words, so that it is never in memory three times.
const UPLOAD_WORDS: usize = 1 << 20;
/// The mirror is a square of at most this many words a side: 64 MB. A larger heap is not worth keeping twice.
const MIRROR_SIDE: usize = 2048;

/// How a heap is bound, which a pipeline must know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeapBindings {
    /// The number of storage buffers, which follow the fixed bindings.
    pub buffers: usize,
    /// Whether a texture follows them.
    pub is_mirrored: bool,
}

/// A copy of the heap that shaders can read.
pub struct HeapMemory {
    buffers: Vec<wgpu::Buffer>,
    /// Each buffer holds `1 << shift` words.
    shift: u32,
    mirror: Option<wgpu::TextureView>,
}

impl HeapMemory {
    /// Copies the words to the device.
    pub fn upload(device: &Device, words: &[Word]) -> Result<Self, TraceError> {
        let limits = device.handle.limits();
        let largest = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let shift = (largest / WORD_BYTES).ilog2().min(26);
        let parts = words.chunks(1 << shift);
        let most =
            (limits.max_storage_buffers_per_shader_stage as usize).saturating_sub(FIXED_BINDINGS);
        if parts.len() > most || words.len() > i32::MAX as usize {
            let megabytes = size_of_val(words) >> 20;
            return Err(TraceError::Unable(format!(
                "the scene needs {megabytes} MB, more than this GPU can bind"
            )));
        }

        let buffer = |part| {
            device.buffer(
                size_of_val::<[Word]>(part) as u64,
                BufferUsages::STORAGE | BufferUsages::COPY_DST,
            )
        };
        let is_mirrored = device.adapter.is_software() && words.len() <= MIRROR_SIDE * MIRROR_SIDE;
        let mirror = is_mirrored.then(|| create_mirror(device, words.len().div_ceil(MIRROR_SIDE)));
        let memory = Self { buffers: parts.map(buffer).collect(), shift, mirror };
        device.check()?;
        let step = UPLOAD_WORDS.min(1 << shift);
        for (index, part) in words.chunks(step).enumerate() {
            memory.write(device, index * step, part);
            device.queue.submit([]);
            device.wait()?;
        }
        device.check().map(|()| memory)
    }

    /// Replaces words that lie in one buffer.
    pub fn write(&self, device: &Device, mut address: usize, mut words: &[Word]) {
        let offset = (address % (1 << self.shift)) as u64 * WORD_BYTES;
        device.queue.write_buffer(
            &self.buffers[address >> self.shift],
            offset,
            bytemuck::cast_slice(words),
        );
        let Some(mirror) = &self.mirror else { return };
        while !words.is_empty() {
            let (x, y) = (address % MIRROR_SIDE, address / MIRROR_SIDE);
            let (row, rest) = words.split_at(words.len().min(MIRROR_SIDE - x));
            let origin = wgpu::Origin3d { x: x as u32, y: y as u32, z: 0 };
            device.queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..mirror.texture().as_image_copy() },
                bytemuck::cast_slice(row),
                wgpu::TexelCopyBufferLayout::default(),
                wgpu::Extent3d { width: row.len() as u32, ..Default::default() },
            );
            (address, words) = (address + row.len(), rest);
        }
    }

    /// How it is bound.
    pub fn bindings(&self) -> HeapBindings {
        HeapBindings { buffers: self.buffers.len(), is_mirrored: self.mirror.is_some() }
    }

    /// What is bound, in order.
    pub fn resources(&self) -> impl Iterator<Item = BindingResource<'_>> {
        let buffers = self.buffers.iter().map(wgpu::Buffer::as_entire_binding);
        buffers.chain(self.mirror.as_ref().map(BindingResource::TextureView))
    }

    /// Replacements for the declarations of `shaders/heap.wgsl`.
    pub fn source(&self, device: &Device) -> String {
        let (count, shift) = (self.buffers.len(), self.shift);
        // Two 64-bit numbers cost a software adapter less than four 32-bit ones.
        let (word, lanes) = match device.handle.features().contains(wgpu::Features::SHADER_INT64) {
            true => (
                "vec2<u64>",
                "vec4u(u32(word.x), u32(word.x >> 32u), u32(word.y), u32(word.y >> 32u))",
            ),
            false => ("vec4u", "word"),
        };
        let declare = |part| {
            let binding = FIXED_BINDINGS + part;
            format!(
                "@group(0) @binding({binding}) var<storage, read> heap_{part}: array<{word}>;\n"
            )
        };
        let read = |part| match count {
            1 => "word = heap_0[at];\n".into(),
            _ => format!(
                "if at >> {shift}u == {part}u {{ word = heap_{part}[at % {}u]; }}\n",
                1_u32 << shift
            ),
        };
        let mut source = format!(
            "{}fn heap_hot(at: u32) -> vec4u {{\nvar word: {word};\n{}return {lanes};\n}}\n",
            (0..count).map(declare).collect::<String>(),
            (0..count).map(read).collect::<String>()
        );
        if self.mirror.is_some() {
            source += &format!(
                "@group(0) @binding({}) var heap_mirror: texture_2d<u32>;\n\
                 fn heap(at: u32) -> vec4u {{\n\
                 if HAS_HOT_HEAP {{ return heap_hot(at); }}\n\
                 return textureLoad(heap_mirror, vec2u(at & {}u, at >> {}u), 0);\n}}\n",
                FIXED_BINDINGS + count,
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
