//! Copying a loaded glTF file into a rig.

use bevy::{
    animation::AnimationTargetId,
    ecs::entity::EntityHashMap,
    mesh::{
        VertexAttributeValues as Values,
        morph::{MeshMorphWeights, MorphAttributes},
        skinning::SkinnedMesh,
    },
    prelude::*,
};

use super::{
    GltfAssets,
    rig::{Joint, Node, Primitive, Rig},
};
use crate::{
    AnimalModel,
    birds::{instanced_mesh::Shape, model_data::SourceMaterial, read_mesh::has_faces},
    compat,
};

fn get<'a, A: Asset>(
    assets: &'a Option<Res<Assets<A>>>,
    id: impl Into<AssetId<A>>,
) -> Result<&'a A, String> {
    let missing = || format!("its {} has been removed", A::short_type_path());
    assets.as_ref().and_then(|assets| assets.get(id)).ok_or_else(missing)
}

pub(super) fn rig(
    file: AssetId<Gltf>,
    model: &AnimalModel,
    models: &GltfAssets,
    meshes: &Assets<Mesh>,
) -> Result<Rig, String> {
    let (file, mut rig) = (get(&models.files, file)?, Rig::default());
    let scene = match model.path.rsplit_once("#Scene").and_then(|(_, number)| number.parse().ok()) {
        Some::<usize>(number) => {
            file.scenes.get(number).ok_or(format!("it has no Scene{number}"))?
        }
        None => {
            let usual = file.default_scene.as_ref().or(file.scenes.first());
            usual.ok_or("it has no scene, and so no mesh")?
        }
    };
    let entities = parents_first(&get(&models.scenes, scene)?.world);
    let node_indices: EntityHashMap<usize> = entities.iter().map(EntityRef::id).zip(0..).collect();

    let mut has_lost_weights = false;
    for (node, entity) in entities.iter().enumerate() {
        // The root's transform is only the loader's conversion of coordinates. It is left out,
        // since a model's facing is given in the file's own coordinates.
        let is_placed = entity.contains::<ChildOf>() || model.transform.is_some();
        let transform = entity.get::<Transform>().copied().filter(|_| is_placed);
        rig.nodes.push(Node {
            name: entity.get::<Name>().map_or(String::new(), |name| name.to_lowercase()),
            parent: entity
                .get::<ChildOf>()
                .and_then(|child_of| node_indices.get(&child_of.parent()).copied()),
            target: entity.get::<AnimationTargetId>().copied(),
            rest: Joint {
                transform: transform.unwrap_or_default(),
                weights: entity
                    .get::<MorphWeights>()
                    .map_or(Vec::new(), |morph| morph.weights().to_vec()),
            },
        });
        let mesh_and_material =
            entity.get::<Mesh3d>().zip(entity.get::<MeshMaterial3d<StandardMaterial>>());
        let Some((handle, material)) = mesh_and_material else { continue };
        let mesh =
            &*compat::uncompressed(meshes.get(handle).ok_or("a mesh of it has been removed")?);
        if !has_faces(mesh) {
            continue;
        }
        let shape = Shape::read(mesh).map_err(|cause| format!("a mesh of it {cause}"))?;
        let source_material = SourceMaterial::Standard(
            material.0.clone(),
            Box::new(get(&models.materials, &material.0)?.clone()),
        );
        let mut primitive = Primitive {
            node,
            shape,
            source_material,
            bones: Vec::new(),
            skin_weights: Vec::new(),
            morphs: None,
        };
        if let Some(skin) = entity.get::<SkinnedMesh>()
            && let Some(Values::Uint16x4(joints)) = mesh.attribute(Mesh::ATTRIBUTE_JOINT_INDEX)
            && let Some(Values::Float32x4(weights)) = mesh.attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT)
        {
            let bones =
                skin.joints.iter().zip(get(&models.bind_poses, &skin.inverse_bindposes)?.iter());
            let bones = bones.map(|(joint, &bind)| Some((*node_indices.get(joint)?, bind)));
            primitive.bones =
                bones.collect::<Option<_>>().ok_or("a bone of it is outside its scene")?;
            let totals = weights.iter().map(|four| four.iter().sum::<f32>());
            has_lost_weights |= totals.clone().any(|total| total > 0.0 && total < 0.99);
            let normalised = weights
                .iter()
                .zip(totals)
                .map(|(four, total)| four.map(|weight| weight / total.max(1e-6)));
            primitive.skin_weights = joints.iter().copied().zip(normalised).collect();
        }
        if let Some(MeshMorphWeights::Reference(owner)) = entity.get()
            && let Some((&owner, targets)) = node_indices.get(owner).zip(mesh.morph_targets())
        {
            let count = rig.nodes.get(owner).map_or(0, |owner_node| owner_node.rest.weights.len());
            let targets = match reordered(file, &handle.0, targets) {
                Some(targets) => targets,
                None if targets.len() == count * primitive.shape.points.len() => targets.clone(),
                None => {
                    return Err(
                        "it has morph targets and no normals: export it with normals, or as a .glb that nothing else loads first".into(),
                    );
                }
            };
            primitive.morphs = Some((owner, targets));
        }
        rig.primitives.extend((!primitive.shape.indices.is_empty()).then_some(primitive));
    }
    if rig.primitives.is_empty() {
        return Err("it has no mesh of triangles".into());
    }

    if has_lost_weights {
        warn!(
            "{:?} may bend wrongly: some of its vertices have more than four bones, and Bevy loads only four. Export it with a limit of four",
            model.path
        );
    }
    // A clip with no length is a still pose. Poses come last, so that none is taken for the
    // animal's gait.
    let is_pose = |clip| get(&models.clips, clip).is_ok_and(|loaded| loaded.duration() <= 0.0);
    let mut clips: Vec<_> = file.animations.iter().enumerate().collect();
    let moves_this_scene = |clip: &AnimationClip| {
        rig.nodes
            .iter()
            .filter_map(|node| node.target)
            .any(|target| clip.curves_for_target(target).is_some())
    };
    clips.retain(|(_, clip)| {
        file.scenes.len() == 1 || get(&models.clips, *clip).is_ok_and(moves_this_scene)
    });
    clips.sort_by_key(|&(_, clip)| is_pose(clip));
    if clips.first().is_some_and(|&(_, clip)| is_pose(clip)) {
        clips.clear();
    }
    for (number, clip) in clips {
        let name = file.named_animations.iter().find(|named| named.1 == clip);
        rig.names.push(name.map_or(format!("Animation{number}"), |named| named.0.to_string()));
        rig.clips.push(get(&models.clips, clip)?.clone());
    }
    Ok(rig)
}

fn parents_first(world: &World) -> Vec<EntityRef<'_>> {
    let roots = world.try_query_filtered::<EntityRef, With<Transform>>();
    let roots = roots.map(|mut query| {
        query.iter(world).filter(|entity| !entity.contains::<ChildOf>()).collect()
    });
    let (mut all, mut next): (Vec<EntityRef>, _) = (roots.unwrap_or_default(), 0);
    while let Some(&parent) = all.get(next) {
        let children = parent.get::<Children>().into_iter().flatten();
        all.extend(children.filter_map(|&child| world.get_entity(child).ok()));
        next += 1;
    }
    all
}

/// Where a mesh has indices and no normals, Bevy gives each triangle vertices of its own, but
/// leaves the morph targets as they were. This duplicates the targets' vertices to match, using the
/// indices in a `.glb` file.
fn reordered(
    file: &Gltf,
    mesh: &Handle<Mesh>,
    targets: &[MorphAttributes],
) -> Option<Vec<MorphAttributes>> {
    let (source, label) = (file.source.as_ref()?, mesh.path()?.label()?);
    let mut primitives = source
        .meshes()
        .flat_map(|mesh| mesh.primitives().map(move |primitive| (mesh.index(), primitive)));
    let (_, primitive) = primitives.find(|(mesh, primitive)| {
        GltfAssetLabel::Primitive { mesh: *mesh, primitive: primitive.index() }.to_string() == label
    })?;
    let reader = primitive.reader(|buffer| source.blob.as_deref().filter(|_| buffer.index() == 0));
    let indices: Vec<u32> =
        reader.read_indices().filter(|_| reader.read_normals().is_none())?.into_u32().collect();
    let targets = targets.chunks(reader.read_positions()?.len().max(1));
    targets
        .flat_map(|target| indices.iter().map(|&index| target.get(index as usize).copied()))
        .collect()
}
