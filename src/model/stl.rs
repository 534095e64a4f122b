//! STL; the binary form through `stl_io`. Its faces are flat, so the normals that it states are not used.

use std::io::Cursor;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Builder, Corner, Model};
use crate::shape::NO_INDEX;
use crate::source::decode_text;

const HEADER_BYTES: usize = 80;
const FACET_BYTES: u64 = 50;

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
    let mut text = decode_text(bytes.to_vec());
    text.make_ascii_lowercase();
    if !text.trim_start().starts_with("solid") || text.contains('\0') {
        return Err("it is neither text that begins with `solid`, nor a whole binary file".into());
    }
    let corners = |statement: &str| {
        let vertices =
            statement.lines().filter_map(|line| line.trim_ascii_start().strip_prefix("vertex"));
        vertices.map(point).collect::<Result<SmallVec<[Vec3; 3]>, _>>()
    };
    let mut statements: Vec<&str> = text.split("endfacet").collect();
    if statements
        .pop()
        .is_some_and(|rest| rest.lines().any(|line| line.trim_ascii_start().starts_with("facet")))
    {
        return Err("it ends within a facet".into());
    }
    let facet = |(index, statement): (usize, &str)| {
        let corners = corners(statement)
            .and_then(|corners| corners.into_inner().map_err(|_| "three vertices"));
        corners.map_err(|wanted| format!("facet {}: expected {wanted}", index + 1))
    };
    statements.into_par_iter().enumerate().map(facet).collect()
}

fn point(text: &str) -> Result<Vec3, &'static str> {
    let mut numbers = text.split_ascii_whitespace().map(|word| word.parse().ok());
    let mut next = || {
        numbers.next().flatten().filter(|number: &f32| number.is_finite()).ok_or("three numbers")
    };
    Ok(Vec3::new(next()?, next()?, next()?))
}
