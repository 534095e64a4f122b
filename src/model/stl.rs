//! STL; the binary form through `stl_io`. Its faces are flat, so the normals that it states are not used.

use std::io::Cursor;

use encoding_rs::Encoding;
use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Builder, Corner, Model};
use crate::shape::NO_INDEX;
use crate::source::decode_text;

const HEADER_BYTES: usize = 80;
const FACET_BYTES: u64 = 50;
/// A text is read in parts of about this size, on all cores.
const CHUNK_BYTES: usize = 1 << 20;

type Facets = Vec<[Vec3; 3]>;

pub fn decode(bytes: &[u8]) -> Result<Model, String> {
    // Only the length tells the forms apart, since many binary files begin with `solid` too.
    let count = bytes
        .get(HEADER_BYTES..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u32::from_le_bytes(count));
    let is_binary = count.is_some_and(|count| {
        u64::from(count) * FACET_BYTES <= (bytes.len() - HEADER_BYTES - 4) as u64
    });
    let facets = if is_binary {
        binary_facets([&[0; HEADER_BYTES], &bytes[HEADER_BYTES..]].concat())?
    } else {
        facets_of_text(bytes)?
    };

    let (mut builder, mut known) = (Builder::default(), FxHashMap::default());
    // A closed surface has half as many vertices as facets.
    known.reserve(facets.len() / 2);
    for facet in facets {
        let corners = facet.map(|point| {
            Corner::at(*known.entry(point.to_array().map(f32::to_bits)).or_insert_with(|| {
                builder.positions.push(point.as_dvec3());
                builder.positions.len() as u32 - 1
            }))
        });
        builder.add_polygon(&corners, NO_INDEX);
    }
    Ok(builder.finish())
}

fn binary_facets(file: Vec<u8>) -> Result<Facets, String> {
    let corners = |facet: stl_io::Triangle| facet.vertices.map(|vertex| Vec3::from(vertex.0));
    let mut file = Cursor::new(file);
    let facets = stl_io::create_stl_reader(&mut file)
        .and_then(|facets| facets.map(|facet| facet.map(corners)).collect());
    facets.map_err(|why| why.to_string())
}

/// `stl_io` stops after the first solid of a text, refuses a normal that is no number, and is slow on it.
fn facets_of_text(bytes: &[u8]) -> Result<Facets, String> {
    let decoded = Encoding::for_bom(bytes).map(|_| decode_text(bytes.to_vec()));
    let mut text = decoded.as_ref().map_or(bytes, String::as_bytes).trim_ascii_start();
    if strip_keyword(text, "solid").is_none() || text[..text.len().min(CHUNK_BYTES)].contains(&0) {
        return Err("it is neither text that begins with `solid`, nor a whole binary file".into());
    }
    let mut chunks = Vec::new();
    while !text.is_empty() {
        let ends_facet = |&at: &usize| {
            let before = &text[at - "endfacet".len()..];
            text[at].is_ascii_whitespace() && strip_keyword(before, "endfacet").is_some()
        };
        let end = (CHUNK_BYTES..text.len()).find(ends_facet).unwrap_or(text.len());
        chunks.extend(text.split_off(..end));
    }
    let mut facets = Facets::new();
    for (part, outcome) in chunks.into_par_iter().map(read_chunk).collect::<Vec<_>>() {
        facets.extend(part);
        outcome.map_err(|fault| format!("facet {}: {fault}", facets.len() + 1))?;
    }
    Ok(facets)
}

/// The facets of a part of a text, as far as its first fault.
fn read_chunk(text: &[u8]) -> (Facets, Result<(), &'static str>) {
    let (mut facets, mut corners, mut is_open) = (Facets::new(), Vec::new(), false);
    let mut start = 0;
    let outcome =
        memchr::memchr2_iter(b'\n', b'\r', text).chain([text.len()]).try_for_each(|end| {
            let line = text[std::mem::replace(&mut start, end + 1)..end].trim_ascii_start();
            if let Some(numbers) = strip_keyword(line, "vertex") {
                corners.push(point(numbers).ok_or("expected three numbers")?);
            } else if strip_keyword(line, "endfacet").is_some() {
                facets.push(corners[..].try_into().map_err(|_| "expected three vertices")?);
                corners.clear();
                is_open = false;
            } else {
                is_open |= strip_keyword(line, "facet").is_some();
            }
            Ok(())
        });
    (facets, outcome.and(if is_open { Err("it ends within a facet") } else { Ok(()) }))
}

/// What follows `keyword`, in any case, if the text begins with it.
fn strip_keyword<'t>(text: &'t [u8], keyword: &str) -> Option<&'t [u8]> {
    let (start, rest) = text.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword.as_bytes()).then_some(rest)
}

fn point(text: &[u8]) -> Option<Vec3> {
    let mut words = str::from_utf8(text).ok()?.split_ascii_whitespace();
    let mut next = || words.next()?.parse().ok().filter(|number: &f32| number.is_finite());
    Some(Vec3::new(next()?, next()?, next()?))
}
