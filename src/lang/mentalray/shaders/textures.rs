//! Texture coordinates and lookups.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::DMat4;

use super::super::database::{Element, Texture};
use super::{Look, Node, Role};
use crate::expr::{Scalar, Vector};
use crate::pattern::image::{ImageMap, Interpolation};
use crate::pattern::raster::Raster;
use crate::picture::{Image, Samples};
use crate::scene::material::formula::Leaf;
use crate::source::{Diagnostic, Sources};

/// `mib_texture_vector`.
pub fn vector<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let (point, camera_from_world) = (node.point(), node.network.stage.world_from_camera.inverse());
    let (select, space) = (node.number("select", 0.0) as i32, node.number("selspace", 0.0) as i32);
    let direction = |world: Vector<'g>| {
        if space == 1 {
            node.warn("directions stay in world space");
        }
        if space == 3 { world.transform_vector(&camera_from_world.matrix3) } else { world }
    };
    let vector = match (select, space) {
        (0.., _) => coordinates(node, select as usize),
        (-10, _) | (-1, 4) => point.screen,
        (-1, 1) => point.object,
        (-1, 3) => point.world.transform_point(&camera_from_world),
        (-1, _) => point.world,
        (-2, _) => direction(point.normal),
        (-4, _) => direction(point.incident),
        _ => {
            node.warn(format!("`select` {select} is not supported, and gives zero"));
            node.network.grey(0.0)
        }
    };
    let longitude = || ((-vector.z).atan2(vector.x) / TAU).modulo(1.0);
    let flat = |u: Scalar<'g>, v: Scalar<'g>| node.graph().vector(u, v, 0.0);
    Look::plain(match node.number("project", 0.0) as i32 {
        2 => flat(vector.x, vector.y),
        3 => flat(vector.x, vector.z),
        4 => flat(vector.y, vector.z),
        5 => flat(longitude(), vector.normalize().y.clamp(-1.0, 1.0).asin() / PI + 0.5),
        6 => flat(longitude(), vector.y),
        _ => vector,
    })
}

fn coordinates<'g>(node: Node<'_, 'g>, space: usize) -> Vector<'g> {
    if *node.network.needs.borrow_mut().texture_space.get_or_insert(space) != space {
        node.warn("a material can use one texture space only; the first is used");
    }
    node.point().texture
}

/// `mib_texture_remap`.
pub fn remap<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let mut input = node.colour("input", 0.0);
    if let numbers @ [.., last] = node.numbers("transform")
        && numbers.len() == 16
        && *last != 0.0
    {
        let matrix = DMat4::from_cols_slice(numbers);
        let row = |index: usize| input.dot(matrix.row(index).truncate()) + matrix.row(index).w;
        input = Vector::new(row(0), row(1), row(2)) / row(3);
    }
    let [input, repeat, min, max] =
        [input, node.colour("repeat", 0.0), node.colour("min", 0.0), node.colour("max", 0.0)]
            .map(Vector::to_array);
    let remapped = [(0, 'x'), (1, 'y'), (2, 'z')].map(|(axis, letter)| {
        let value = if node.is_on(&format!("torus_{letter}")) {
            input[axis].modulo(1.0)
        } else {
            input[axis]
        };
        let tiles = value * repeat[axis];
        let mut in_tile = tiles.modulo(1.0);
        if node.is_on(&format!("alt_{letter}")) {
            in_tile = tiles.modulo(2.0).lt(1.0).select(-in_tile + 1.0, in_tile);
        }
        let value = repeat[axis].select(in_unit_range(value).select(in_tile, value), value);
        min[axis].equals(max[axis]).select(value, min[axis].lerp(max[axis], value))
    });
    Look::plain(Vector::from(remapped) + node.colour("offset", 0.0))
}

fn in_unit_range(value: Scalar) -> Scalar {
    value.ge(0.0).and(value.lt(1.0))
}

/// `mib_texture_checkerboard`: eight colours, one in each corner of the unit cube.
pub fn checkerboard<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let coord = node.colour("coord", 0.0);
    let [x, y, z] = [(coord.x, "xsize"), (coord.y, "ysize"), (coord.z, "zsize")]
        .map(|(value, size)| value.gt(node.scalar(size, 0.0)));
    let along_z =
        |xy: &str| node.look(&format!("color{xy}0")).blend(node.look(&format!("color{xy}1")), z);
    along_z("00").blend(along_z("01"), y).blend(along_z("10").blend(along_z("11"), y), x)
}

/// `mib_texture_lookup`.
pub fn lookup<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let (network, coord) = (node.network, node.colour("coord", 0.0));
    let (stage, name) = (network.stage, node.text("tex").unwrap_or_default());
    let colour = match stage.database.find(name).and_then(|id| stage.database.get(id)) {
        Some(Element::Texture(texture)) if let Texture::Procedural(shaders) = &**texture => {
            network.list(shaders, Role::Value).map_or(network.grey(0.0), |look| look.colour)
        }
        Some(Element::Texture(texture)) => {
            let mut images = stage.images.borrow_mut();
            let image = images.entry(name.to_owned()).or_insert_with(|| {
                let raster =
                    raster(texture, stage.options.gamma, &mut network.sources.borrow_mut());
                let raster = raster.map_err(|fault| network.fail(fault)).ok()??;
                Some(Arc::new(Leaf::Image(
                    ImageMap { interpolation: Interpolation::Bilinear, ..ImageMap::new(raster) },
                    0,
                )))
            });
            match image {
                Some(image) => {
                    Vector::from_slice(&node.graph().call(image.clone(), &coord.to_array()))
                }
                None => network.grey(0.5),
            }
        }
        Some(_) => node.colour("tex", 0.0),
        None => {
            network.fail(Diagnostic::error(
                node.call.span,
                format!("the texture `{name}` is not defined"),
            ));
            network.grey(0.0)
        }
    };
    Look::plain(colour * in_unit_range(coord.x).and(in_unit_range(coord.y)))
}

/// The texels of a texture, unless it has none. Whole numbers are raised to the power `gamma`.
fn raster(
    texture: &Texture,
    gamma: f64,
    sources: &mut Sources,
) -> Result<Option<Arc<Raster>>, Diagnostic> {
    match texture {
        Texture::File { name, path, span } => {
            let path = path.clone().map_or_else(|| sources.locate(name, &[], *span), Ok)?;
            let image = Image::read(sources, &path, *span)?;
            let power = if matches!(image.samples, Samples::F32(_)) { 1.0 } else { gamma as f32 };
            Ok(Some(
                sources
                    .cache
                    .derived(&image, power, || Raster::new(&image, |level| level.powf(power))),
            ))
        }
        Texture::Pixels { width, height, colours } => {
            let texels = colours.chunks(*width as usize).rev().flatten().copied().collect();
            Ok(Some(
                sources.cache.shared((width, height), Raster::of_floats(*width as usize, texels)),
            ))
        }
        Texture::Procedural(_) => Ok(None),
    }
}
