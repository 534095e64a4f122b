//! OpenEXR files of 32-bit channels, streamed so that no whole picture is ever in memory.

use std::io::{self, Read, Seek, Write};

use exr::block::chunk::CompressedBlock;
use exr::block::reader::{ChunksReader, Reader};
use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock, enumerate_ordered_header_block_indices};
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::Compression;
use rayon::prelude::*;

/// The name of the attribute that holds our note.
const NOTE: &str = "quartica";
/// Bounds the memory for packing on a machine with many cores.
const MOST_BLOCKS_AT_ONCE: usize = 32;

/// Writes a picture whose rows `read_row` supplies, with the channels `names` interleaved.
pub fn write(
    out: impl Write + Seek,
    (width, height): (u32, u32),
    names: &[impl AsRef<str> + Sync],
    note: Option<&str>,
    mut read_row: impl FnMut(u32, &mut [f32]) -> io::Result<()>,
) -> io::Result<()> {
    // The file keeps its channels in the order of their names.
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&channel| names[channel].as_ref());
    let channels = order
        .iter()
        .map(|&channel| ChannelDescription::named(names[channel].as_ref(), SampleType::F32));
    let mut header =
        Header::new("picture".into(), (width as usize, height as usize), channels.collect())
            .with_encoding(Compression::ZIP16, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
    header
        .own_attributes
        .other
        .extend(note.map(|note| (NOTE.into(), AttributeValue::Text(note.into()))));

    let row_len = width as usize * names.len();
    let written = exr::block::write(out, smallvec::smallvec![header], true, |meta, writer| {
        let indices: Vec<_> = enumerate_ordered_header_block_indices(&meta.headers).collect();
        let pack = |index: BlockIndex, rows: &[f32]| {
            let block = UncompressedBlock::from_lines(&meta.headers[0].channels, index, |line| {
                let row = line.location.position.y() - index.pixel_position.y();
                let first = row * row_len + order[line.location.channel];
                line.write_samples(|x| rows[first + x * names.len()])
                    .expect("a line holds its own samples");
            });
            block.compress_to_chunk(&meta.headers)
        };
        // A shard or an early checkpoint is mostly blank, and all blank blocks pack to the same bytes.
        let blank_rows = vec![0.0; row_len * indices[0].1.pixel_size.height()];
        let blank = pack(indices[0].1, &blank_rows)?;
        let pack_quickly = |(index, rows): (BlockIndex, Vec<f32>)| {
            if bytemuck::cast_slice::<f32, u8>(&rows)
                != bytemuck::cast_slice::<f32, u8>(&blank_rows)
            {
                return pack(index, &rows);
            }
            let mut chunk = blank.clone();
            if let CompressedBlock::ScanLine(block) = &mut chunk.compressed_block {
                block.y_coordinate = index.pixel_position.y() as i32;
            }
            Ok(chunk)
        };
        for batch in indices.chunks(rayon::current_num_threads().min(MOST_BLOCKS_AT_ONCE)) {
            let mut blocks = Vec::new();
            for &(_, index) in batch {
                let mut rows = vec![0.0; row_len * index.pixel_size.height()];
                for (y, row) in (index.pixel_position.y() as u32..).zip(rows.chunks_mut(row_len)) {
                    read_row(y, row)?;
                }
                blocks.push((index, rows));
            }
            let chunks: Vec<_> = blocks.into_par_iter().map(pack_quickly).collect();
            for (&(position, _), chunk) in batch.iter().zip(chunks) {
                writer.write_chunk(position, chunk?)?;
            }
        }
        Ok(())
    });
    written.map_err(as_io)
}

/// A file that [`write`] made, with its header read.
pub struct Opened<R> {
    reader: Reader<R>,
}

impl<R: Read + Seek> Opened<R> {
    /// Reads the header.
    pub fn new(file: R) -> io::Result<Opened<R>> {
        Ok(Opened { reader: exr::block::read(file, true).map_err(as_io)? })
    }

    /// The note that the file was written with.
    pub fn note(&self) -> Option<String> {
        match self.reader.headers().first()?.own_attributes.other.get(&Text::from(NOTE))? {
            AttributeValue::Text(note) => Some(note.to_string()),
            _ => None,
        }
    }

    /// Hands `accept` each block of rows whose first is `wanted`, with `names` interleaved.
    pub fn read(
        self,
        (width, height): (u32, u32),
        names: &[String],
        wanted: impl Fn(u32) -> bool,
        mut accept: impl FnMut(u32, Vec<f32>),
    ) -> io::Result<()> {
        let foreign = || {
            io::Error::new(io::ErrorKind::InvalidData, "its layout is not the one that it declares")
        };
        let [header] = self.reader.headers() else { return Err(foreign()) };
        let channels = header.channels.clone();
        let position = |stored: &ChannelDescription| {
            let plain = stored.sample_type == SampleType::F32 && stored.sampling.area() == 1;
            names.iter().position(|name| stored.name == **name).filter(|_| plain)
        };
        let order: Vec<usize> =
            channels.list.iter().map(position).collect::<Option<_>>().ok_or_else(foreign)?;
        let in_strips = header.blocks == BlockDescription::ScanLines
            && header.compression == Compression::ZIP16;
        if !in_strips
            || order.len() != names.len()
            || header.layer_size != (width as usize, height as usize).into()
        {
            return Err(foreign());
        }

        let row_len = width as usize * names.len();
        let chunks =
            self.reader.filter_chunks(true, |_, _, index| wanted(index.pixel_position.y() as u32));
        for block in chunks.map_err(as_io)?.sequential_decompressor(true) {
            let block = block.map_err(as_io)?;
            let top = block.index.pixel_position.y();
            let mut rows = vec![0.0; row_len * block.index.pixel_size.height()];
            for line in block.lines(&channels) {
                let first =
                    (line.location.position.y() - top) * row_len + order[line.location.channel];
                for (slot, sample) in
                    rows[first..].iter_mut().step_by(names.len()).zip(line.read_samples())
                {
                    *slot = sample.map_err(as_io)?;
                }
            }
            accept(top as u32, rows);
        }
        Ok(())
    }
}

fn as_io(error: exr::error::Error) -> io::Error {
    match error {
        exr::error::Error::Io(error) => error,
        other => io::Error::new(io::ErrorKind::InvalidData, other),
    }
}
