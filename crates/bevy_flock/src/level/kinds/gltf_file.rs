//! A level straight from a glTF file, with no renderer and no asset server.

use std::sync::Arc;

use base64::Engine;
use bevy_ecs::prelude::*;
use bevy_math::{Mat4, Quat, Vec2, Vec3, Vec3Swizzles, Vec4};
use bevy_transform::components::{GlobalTransform, Transform};
use gltf::{
    Document, Glb, Semantic,
    accessor::{Accessor, DataType, Dimensions},
    buffer,
    json::{self, Value},
    mesh::Mode,
};

use crate::{
    level::{
        kinds::{
            mesh::{MeshObstacle, tree::Tree},
            terrain::Terrain,
        },
        store::box_tree::Boxes,
    },
    space::geometry::is_sane,
};

/// The extensions that hold or place triangles in a way that the gltf crate does not read.
const UNREADABLE: [&str; 4] = [
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "EXT_mesh_gpu_instancing",
];

/// This extension makes a file unreadable only if it is applied to positions.
const QUANTIZATION: &str = "KHR_mesh_quantization";

/// The top-level JSON members that a file's triangles depend on.
const GEOMETRY: [&str; 9] = [
    "asset",
    "extensionsRequired",
    "scene",
    "scenes",
    "nodes",
    "meshes",
    "accessors",
    "bufferViews",
    "buffers",
];

/// A glTF file that has been parsed. Its vertices may be in other files.
pub(crate) struct GltfFile {
    document: Document,
    blob: Option<Vec<u8>>,
}

/// The meshes of a file's scene.
pub(crate) struct GltfLevel {
    /// Parents come before their children.
    nodes: Vec<Node>,
    /// The triangles of the ground, in the scene's space.
    ground: Option<Arc<Tree>>,
}

struct Node {
    name: Option<String>,
    parent: Option<usize>,
    transform: Transform,
    mesh: Option<MeshObstacle>,
}

impl GltfFile {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        // The gltf crate panics on a few kinds of damage, so those are looked for first.
        let length =
            bytes.get(8..12).and_then(|field| field.try_into().ok()).map(u32::from_le_bytes);
        if bytes.starts_with(b"glTF") && length.is_none_or(|length| length < 20) {
            return Err("its header is damaged".into());
        }
        let unreadable = |error: gltf::Error| format!("it is not valid glTF: {error}");
        let glb = bytes.starts_with(b"glTF").then(|| Glb::from_slice(bytes));
        let (text, blob) = match glb.transpose().map_err(unreadable)? {
            Some(Glb { json, bin, .. }) => (json, bin.map(Into::into)),
            None => (bytes.into(), None),
        };
        let mut json = geometry_of(&text).map_err(|error| unreadable(error.into()))?;
        let required = std::mem::take(&mut json.extensions_required);
        let primitives = json.meshes.iter().flat_map(|mesh| &mesh.primitives);
        if primitives
            .flat_map(|primitive| primitive.attributes.values())
            .any(|accessor| accessor.value() >= json.accessors.len())
        {
            return Err("a mesh names an accessor that is not there".into());
        }
        let refuse = |extension: &str| {
            Err(format!("its triangles need the extension {extension}: export it without that"))
        };
        if let Some(extension) = required.iter().find(|name| UNREADABLE.contains(&name.as_str())) {
            return refuse(extension);
        }
        let document = Document::from_json(json).map_err(unreadable)?;
        let primitives = document.meshes().flat_map(|mesh| mesh.primitives());
        let mut positions = primitives.filter_map(|primitive| primitive.get(&Semantic::Positions));
        if required.iter().any(|name| name == QUANTIZATION)
            && positions.any(|accessor| accessor.data_type() != DataType::F32)
        {
            return refuse(QUANTIZATION);
        }
        drop(positions);
        Ok(Self { document, blob })
    }

    /// The paths of the other files that this one needs, relative to its folder.
    pub fn needs(&self) -> Vec<String> {
        let path = |buffer: gltf::Buffer| match buffer.source() {
            buffer::Source::Uri(uri) if !uri.starts_with("data:") => {
                Some(percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into())
            }
            _ => None,
        };
        self.document.buffers().filter_map(path).collect()
    }

    /// `others` are the contents of the files listed by [`needs`](Self::needs). The node named
    /// `ground`, with its descendants, becomes the terrain instead of an obstacle.
    pub fn read(
        mut self,
        others: Vec<Vec<u8>>,
        scene: Option<usize>,
        ground: Option<&str>,
    ) -> Result<GltfLevel, String> {
        let mut others = others.into_iter();
        let buffers = self.document.buffers().map(|buffer| match buffer.source() {
            buffer::Source::Bin => self.blob.take(),
            buffer::Source::Uri(uri) if uri.starts_with("data:") => {
                base64::prelude::BASE64_STANDARD.decode(uri.split_once(";base64,")?.1).ok()
            }
            buffer::Source::Uri(_) => others.next(),
        });
        let buffers =
            buffers.collect::<Option<Vec<_>>>().ok_or("a buffer is missing or damaged")?;
        let meshes = self.document.meshes().map(|mesh| {
            obstacle(&mesh, &buffers).map_err(|cause| format!("mesh {}: {cause}", mesh.index()))
        });
        let meshes = meshes.collect::<Result<Vec<_>, _>>()?;

        let roots = match scene {
            Some(number) => self.document.scenes().nth(number).ok_or("it has no such scene"),
            None => self
                .document
                .default_scene()
                .or(self.document.scenes().next())
                .ok_or("it has no scene"),
        }?
        .nodes();
        let mut waiting: Vec<_> =
            roots.map(|root| (root, None, GlobalTransform::IDENTITY, false)).collect();
        let (mut nodes, mut floor) = (Vec::new(), Vec::new());
        while let Some((node, parent, parent_to_scene, is_in_ground)) = waiting.pop() {
            if nodes.len() == self.document.nodes().len() {
                return Err("a node has more than one parent".into());
            }
            let transform = transform_of(&node);
            let is_ground = is_in_ground || (ground.is_some() && node.name() == ground);
            let (to_scene, mut mesh) =
                (parent_to_scene * transform, node.mesh().map(|mesh| meshes[mesh.index()].clone()));
            if let Some(mesh) = mesh.take_if(|_| is_ground) {
                floor.extend(
                    mesh.triangles()
                        .map(|corners| corners.map(|corner| to_scene.transform_point(corner))),
                );
            }
            waiting.extend(
                node.children().map(|child| (child, Some(nodes.len()), to_scene, is_ground)),
            );
            nodes.push(Node { name: node.name().map(Into::into), parent, transform, mesh });
        }
        match ground {
            Some(name) if floor.is_empty() => {
                Err(format!("it has no node {name:?} with triangles"))
            }
            _ if !floor.as_flattened().iter().copied().all(is_sane) => {
                Err("the ground's transform is not finite".into())
            }
            _ => Ok(GltfLevel { nodes, ground: ground.map(|_| Arc::new(Tree::new(floor))) }),
        }
    }
}

/// Parses a file's JSON without its materials, lights, skins and animations, whose extensions would
/// fail validation.
fn geometry_of(text: &[u8]) -> Result<json::Root, json::Error> {
    let mut members: Value = json::deserialize::from_slice(text)?;
    if let Some(members) = members.as_object_mut() {
        members.retain(|name, _| GEOMETRY.contains(&name.as_str()));
    }
    let mut root: json::Root = json::deserialize::from_value(members)?;
    for node in &mut root.nodes {
        (node.camera, node.skin, node.extensions) = (None, None, None);
    }
    for primitive in root.meshes.iter_mut().flat_map(|mesh| &mut mesh.primitives) {
        (primitive.material, primitive.extensions) = (None, None);
    }
    Ok(root)
}

fn transform_of(node: &gltf::Node) -> Transform {
    match node.transform() {
        gltf::scene::Transform::Matrix { matrix } => {
            Transform::from_matrix(Mat4::from_cols_array_2d(&matrix))
        }
        gltf::scene::Transform::Decomposed { translation, rotation, scale } => Transform {
            translation: translation.into(),
            rotation: Quat::from_array(rotation),
            scale: scale.into(),
        },
    }
}

/// All the triangles of a mesh. Its points and lines are left out.
fn obstacle(mesh: &gltf::Mesh, buffers: &[Vec<u8>]) -> Result<MeshObstacle, String> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for primitive in mesh.primitives() {
        let is_readable = |accessor: Accessor, shape: Dimensions, types: &[DataType]| {
            let fits = |view: buffer::View| {
                let stride = view.stride().unwrap_or(accessor.size());
                stride >= accessor.size()
                    && accessor.count().max(accessor.offset()).max(view.offset()).max(view.length())
                        < 1 << 30
            };
            accessor.dimensions() == shape
                && types.contains(&accessor.data_type())
                && accessor.count() > 0
                && accessor.sparse().is_none()
                && accessor.view().is_some_and(fits)
        };
        let whole_numbers = [DataType::U8, DataType::U16, DataType::U32];
        let (points, indices) = (primitive.get(&Semantic::Positions), primitive.indices());
        if !(points
            .is_some_and(|accessor| is_readable(accessor, Dimensions::Vec3, &[DataType::F32]))
            && indices
                .is_none_or(|accessor| is_readable(accessor, Dimensions::Scalar, &whole_numbers)))
        {
            return Err("its positions or indices are not plain lists of numbers".into());
        }
        let reader = primitive.reader(|buffer| buffers.get(buffer.index()).map(Vec::as_slice));
        let (first, cut_short) = (vertices.len() as u32, "its buffer is too short");
        vertices.extend(reader.read_positions().ok_or(cut_short)?.map(Vec3::from));
        let indices: Vec<u32> = match primitive.indices() {
            Some(_) => {
                let local_indices = reader.read_indices().ok_or(cut_short)?.into_u32();
                local_indices.map(|index| index.saturating_add(first)).collect()
            }
            None => (first..vertices.len() as u32).collect(),
        };
        match primitive.mode() {
            Mode::Triangles => triangles.extend(indices.as_chunks::<3>().0),
            Mode::TriangleStrip => triangles.extend(indices.array_windows::<3>()),
            Mode::TriangleFan => {
                triangles.extend(indices.array_windows().skip(1).map(|&[b, c]| [indices[0], b, c]));
            }
            _ => {}
        }
    }
    let obstacle = MeshObstacle::new(vertices, triangles);
    obstacle.validate().map(|()| obstacle).map_err(|error| error.to_string())
}

impl GltfLevel {
    /// Spawns the nodes below `root`, and inserts the ground as the [`Terrain`]. `unit` is the
    /// number of world units in a metre.
    pub fn spawn(&self, world: &mut World, root: Entity, unit: f32) {
        let mut entities = Vec::new();
        for node in &self.nodes {
            let parent = ChildOf(node.parent.map_or(root, |parent| entities[parent]));
            let mut entity = world.spawn((node.transform, parent));
            node.name.iter().for_each(|name| _ = entity.insert(Name::new(name.clone())));
            node.mesh.iter().for_each(|mesh| _ = entity.insert(mesh.clone()));
            entities.push(entity.id());
        }
        if let Some(ground) = self.ground.clone() {
            world.insert_resource(Terrain::new(move |xz| ground_height(&ground, xz / unit) * unit));
        }
    }
}

/// The height of the highest triangle at an X and Z. It is not finite if there is no triangle
/// there.
fn ground_height(tree: &Tree, at: Vec2) -> f32 {
    let (x, z, mut highest) = (Vec4::splat(at.x), Vec4::splat(at.y), f32::NEG_INFINITY);
    let covers = |[min, max]: &Boxes| {
        let is_over = min[0].cmple(x) & max[0].cmpge(x) & min[2].cmple(z) & max[2].cmpge(z);
        Vec4::select(is_over, Vec4::ZERO, Vec4::INFINITY)
    };
    tree.search(0.0, covers, |corners| {
        // Two triangles get exactly opposite weights for the edge that they share, so no point
        // falls between them.
        let [a, b, c] = corners.map(|corner| corner.xz() - at);
        let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        if weights.min_element() >= 0.0 || weights.max_element() <= 0.0 {
            let heights = Vec3::from(corners.map(|corner| corner.y - corners[0].y));
            highest = highest.max(corners[0].y + weights.dot(heights) / weights.element_sum());
        }
        0.0
    });
    highest
}
