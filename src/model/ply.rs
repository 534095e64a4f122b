//! PLY, through `ply-rs-bw`.

use glam::{DVec3, Vec2, Vec3, Vec4};
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Property, PropertyAccess, PropertyAccessResult};

use super::{Builder, Corner, Model};
use crate::shape::NO_INDEX;
use crate::source::decode_text;

/// The names that exporters give to the first part of each attribute.
const U_NAMES: [&str; 4] = ["s", "u", "texture_u", "texture_s"];
const RED_NAMES: [&str; 3] = ["red", "r", "diffuse_red"];

struct Vertex {
    position: DVec3,
    normal: Vec3,
    uv: Vec2,
    colour: Vec4,
}

struct Face {
    /// An index that is negative is [`NO_INDEX`].
    vertices: Vec<u32>,
    /// A u and a v for each corner, or nothing.
    uvs: Vec<f32>,
    colour: Vec4,
}

/// An element of any other kind.
struct Skipped;

/// Sets a part of a colour, if that is what the property is. Whole numbers count up to their type's greatest.
fn set_colour(colour: &mut Vec4, name: &str, property: &Property) {
    let channel = match name.strip_prefix("diffuse_").unwrap_or(name) {
        "red" | "r" => 0,
        "green" | "g" => 1,
        "blue" | "b" => 2,
        "alpha" | "a" => 3,
        _ => return,
    };
    let full = match property {
        Property::Float(_) | Property::Double(_) => 1.0,
        Property::UShort(_) => f32::from(u16::MAX),
        _ => f32::from(u8::MAX),
    };
    colour[channel] = property.to_f32_lossy().unwrap_or(full) / full;
}

impl PropertyAccess for Vertex {
    fn new() -> Self {
        Vertex { position: DVec3::ZERO, normal: Vec3::ZERO, uv: Vec2::ZERO, colour: Vec4::ONE }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        let number = match property {
            Property::Double(number) => number,
            Property::Int(number) => number.into(),
            _ => property.to_f32_lossy().unwrap_or(f32::NAN).into(),
        };
        match name {
            "x" => self.position.x = number,
            "y" => self.position.y = number,
            "z" => self.position.z = number,
            "nx" => self.normal.x = number as f32,
            "ny" => self.normal.y = number as f32,
            "nz" => self.normal.z = number as f32,
            "t" | "v" | "texture_v" | "texture_t" => self.uv.y = number as f32,
            _ if U_NAMES.contains(&name) => self.uv.x = number as f32,
            _ => set_colour(&mut self.colour, name, &property),
        }
        PropertyAccessResult::Set
    }
}

impl PropertyAccess for Face {
    fn new() -> Self {
        Face { vertices: Vec::new(), uvs: Vec::new(), colour: Vec4::ONE }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        fn indices(list: Vec<impl TryInto<u32>>) -> Vec<u32> {
            list.into_iter().map(|index| index.try_into().unwrap_or(NO_INDEX)).collect()
        }
        match (name, property) {
            ("vertex_indices" | "vertex_index", list) => {
                self.vertices = match list {
                    Property::ListChar(list) => indices(list),
                    Property::ListUChar(list) => indices(list),
                    Property::ListShort(list) => indices(list),
                    Property::ListUShort(list) => indices(list),
                    Property::ListInt(list) => indices(list),
                    Property::ListUInt(list) => list,
                    _ => return PropertyAccessResult::UnsupportedType,
                }
            }
            ("texcoord", Property::ListFloat(uvs)) => self.uvs = uvs,
            ("texcoord", Property::ListDouble(uvs)) => {
                self.uvs = uvs.into_iter().map(|part| part as f32).collect()
            }
            (_, property) => set_colour(&mut self.colour, name, &property),
        }
        PropertyAccessResult::Set
    }
}

impl PropertyAccess for Skipped {
    fn new() -> Self {
        Skipped
    }
}

pub fn decode(bytes: &[u8]) -> Result<Model, String> {
    const HEADER_END: &[u8] = b"end_header";
    let header_length = bytes.windows(HEADER_END.len()).position(|window| window == HEADER_END);
    // The header is text, however it was saved, and unless it says otherwise so is the rest.
    let header_length = header_length
        .filter(|&length| String::from_utf8_lossy(&bytes[..length]).contains("format binary"));
    let (text, binary) = bytes.split_at(header_length.unwrap_or(bytes.len()));
    let text = decode_text(text.to_vec());
    let text: String = text.split_inclusive('\n').map(str::trim_ascii_start).collect();
    if !text.starts_with("ply") {
        return Err("it does not begin with `ply`".into());
    }
    let mut reader = Reader::new(std::io::Read::chain(text.as_bytes(), binary));
    // The crate ends a message about syntax with the inner state of its grammar.
    let explain = |error: ParseError| {
        let message = error.to_string().replace("\n\t", " ").replace('\n', "");
        message.split(" Error: ParseError").next().unwrap_or_default().to_owned()
    };
    let header = Parser::<Skipped>::new().read_header(&mut reader).map_err(explain)?;

    let (mut builder, mut vertices, mut faces) =
        (Builder::default(), Vec::<Vertex>::new(), Vec::<Face>::new());
    for element in header.elements.values() {
        if element.count > bytes.len() {
            return Err(format!("it is too short to hold {} of `{}`", element.count, element.name));
        }
        match &*element.name {
            "vertex" => {
                vertices = Parser::new()
                    .read_payload_for_element(&mut reader, element, &header)
                    .map_err(explain)?
            }
            "face" => {
                faces = Parser::new()
                    .read_payload_for_element(&mut reader, element, &header)
                    .map_err(explain)?
            }
            name => {
                Parser::<Skipped>::new()
                    .read_payload_for_element(&mut reader, element, &header)
                    .map_err(explain)?;
                if element.count > 0 && matches!(name, "edge" | "tristrips") {
                    builder.warn("a model's edges and triangle strips are left out", None);
                }
            }
        }
    }
    if header.comments.iter().any(|comment| comment.starts_with("TextureFile")) {
        builder.warn(
            "a PLY model's `TextureFile` is not read; name it in an `image_map` with `uv_mapping`",
            None,
        );
    }

    let has = |element: &str, names: &[&str]| {
        let has_one =
            |element: &ElementDef| names.iter().any(|&name| element.properties.contains_key(name));
        header.elements.get(element).is_some_and(has_one)
    };
    if !["x", "y", "z"].iter().all(|&axis| has("vertex", &[axis])) {
        return Err("it has no `vertex` with `x`, `y` and `z`".into());
    }
    builder.positions = vertices.iter().map(|vertex| vertex.position).collect();
    builder.normals = vertices.iter().map(|vertex| vertex.normal.normalize_or_zero()).collect();
    let (has_uvs, has_colours) = (has("vertex", &U_NAMES), has("vertex", &RED_NAMES));
    builder.uvs.extend(vertices.iter().filter(|_| has_uvs).map(|vertex| vertex.uv));
    builder.colours.extend(vertices.iter().filter(|_| has_colours).map(|vertex| vertex.colour));
    let has_face_colours = !has_colours && has("face", &RED_NAMES);
    builder.colours.extend(faces.iter().filter(|_| has_face_colours).map(|face| face.colour));
    // Some exporters leave alpha at 0 throughout.
    if builder.colours.iter().all(|colour| colour.w == 0.0) {
        builder.colours.iter_mut().for_each(|colour| colour.w = 1.0);
    }

    let mut corners = Vec::new();
    for (number, face) in (0..).zip(&faces) {
        corners.clear();
        for (corner, &index) in face.vertices.iter().enumerate() {
            if index as usize >= vertices.len() {
                return Err(format!(
                    "face {number} names a vertex that is not among the {}",
                    vertices.len()
                ));
            }
            let own_uv = face.uvs.get(2 * corner..2 * corner + 2).map(|uv| {
                builder.uvs.push(Vec2::from_slice(uv));
                builder.uvs.len() as u32 - 1
            });
            let uv = own_uv.or(has_uvs.then_some(index)).unwrap_or(NO_INDEX);
            let colour = has_colours
                .then_some(index)
                .or(has_face_colours.then_some(number))
                .unwrap_or(NO_INDEX);
            corners.push(Corner { position: index, normal: index, uv, colour });
        }
        builder.add_polygon(&corners, NO_INDEX);
    }
    Ok(builder.finish())
}
