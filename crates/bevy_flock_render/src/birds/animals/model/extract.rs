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
    Models,
    rig::{Joint, Node, Piece, Rig},
};
use crate::{
    AnimalModel,
    birds::{copies::Shape, outfit::Paint, read::has_faces},
    compat,
};

fn get<'a, A: Asset>(
    all: &'a Option<Res<Assets<A>>>,
    id: impl Into<AssetId<A>>,
) -> Result<&'a A, String> {
    let missing = || format!("its {} has been removed", A::short_type_path());
    all.as_ref().and_then(|all| all.get(id)).ok_or_else(missing)
}

pub(super) fn rig(
    file: AssetId<Gltf>,
    model: &AnimalModel,
    models: &Models,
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
    let numbers: EntityHashMap<usize> = entities.iter().map(EntityRef::id).zip(0..).collect();

    let mut has_lost_weights = false;
    for (node, entity) in entities.iter().enumerate() {
        // The root holds only the loader's conversion of coordinates. Facing is in the file's own.
        let is_placed = entity.contains::<ChildOf>() || model.transform.is_some();
        let transform = entity.get::<Transform>().copied().filter(|_| is_placed);
        rig.nodes.push(Node {
            name: entity.get::<Name>().map_or(String::new(), |own| own.to_lowercase()),
            parent: entity.get::<ChildOf>().and_then(|own| numbers.get(&own.parent()).copied()),
            target: entity.get::<AnimationTargetId>().copied(),
            rest: Joint {
                transform: transform.unwrap_or_default(),
                weights: entity
                    .get::<MorphWeights>()
                    .map_or(Vec::new(), |own| own.weights().to_vec()),
            },
        });
        let looks = entity.get::<Mesh3d>().zip(entity.get::<MeshMaterial3d<StandardMaterial>>());
        let Some((handle, material)) = looks else { continue };
        let mesh =
            &*compat::uncompressed(meshes.get(handle).ok_or("a mesh of it has been removed")?);
        if !has_faces(mesh) {
            continue;
        }
        let shape = Shape::read(mesh).map_err(|cause| format!("a mesh of it {cause}"))?;
        let paint = Paint::Material(
            material.0.clone(),
            Box::new(get(&models.materials, &material.0)?.clone()),
        );
        let mut piece =
            Piece { node, shape, paint, bones: Vec::new(), ties: Vec::new(), morphs: None };
        if let Some(skin) = entity.get::<SkinnedMesh>()
            && let Some(Values::Uint16x4(joints)) = mesh.attribute(Mesh::ATTRIBUTE_JOINT_INDEX)
            && let Some(Values::Float32x4(weights)) = mesh.attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT)
        {
            let bones =
                skin.joints.iter().zip(get(&models.bind_poses, &skin.inverse_bindposes)?.iter());
            let bones = bones.map(|(joint, &bind)| Some((*numbers.get(joint)?, bind)));
            piece.bones =
                bones.collect::<Option<_>>().ok_or("a bone of it is outside its scene")?;
            let totals = weights.iter().map(|four| four.iter().sum::<f32>());
            has_lost_weights |= totals.clone().any(|total| total > 0.0 && total < 0.99);
            let whole = weights
                .iter()
                .zip(totals)
                .map(|(four, total)| four.map(|weight| weight / total.max(1e-6)));
            piece.ties = joints.iter().copied().zip(whole).collect();
        }
        if let Some(MeshMorphWeights::Reference(owner)) = entity.get()
            && let Some((&owner, targets)) = numbers.get(owner).zip(mesh.morph_targets())
        {
            let count = rig.nodes.get(owner).map_or(0, |own| own.rest.weights.len());
            let targets = match reordered(file, &handle.0, targets) {
                Some(targets) => targets,
                None if targets.len() == count * piece.shape.points.len() => targets.clone(),
                None => {
                    return Err(
                        "it has morph targets and no normals: export it with normals, or as a .glb that nothing else loads first".into(),
                    );
                }
            };
            piece.morphs = Some((owner, targets));
        }
        rig.pieces.extend((!piece.shape.indices.is_empty()).then_some(piece));
    }
    if rig.pieces.is_empty() {
        return Err("it has no mesh of triangles".into());
    }

    if has_lost_weights {
        warn!(
            "{:?} may bend wrongly: some of its vertices have more than four bones, and Bevy loads only four. Export it with a limit of four",
            model.path
        );
    }
    // A clip with no length is a pose. It comes last, so that it is not taken for the animal's gait.
    let is_pose = |clip| get(&models.clips, clip).is_ok_and(|own| own.duration() <= 0.0);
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
    clips.sort_by_key(|own| is_pose(own.1));
    if clips.first().is_some_and(|own| is_pose(own.1)) {
        clips.clear();
    }
    for (number, clip) in clips {
        let name = file.named_animations.iter().find(|own| own.1 == clip);
        rig.names.push(name.map_or(format!("Animation{number}"), |own| own.0.to_string()));
        rig.clips.push(get(&models.clips, clip)?.clone());
    }
    Ok(rig)
}

fn parents_first(world: &World) -> Vec<EntityRef<'_>> {
    let roots = world.try_query_filtered::<EntityRef, With<Transform>>();
    let roots =
        roots.map(|mut all| all.iter(world).filter(|own| !own.contains::<ChildOf>()).collect());
    let (mut all, mut next): (Vec<EntityRef>, _) = (roots.unwrap_or_default(), 0);
    while let Some(&parent) = all.get(next) {
        let children = parent.get::<Children>().into_iter().flatten();
        all.extend(children.filter_map(|&child| world.get_entity(child).ok()));
        next += 1;
    }
    all
}

/// Where a mesh has indices and no normals, Bevy gives each triangle vertices of its own, but leaves
/// the morph targets as they were. This does the same to those, from the indices in a `.glb` file.
fn reordered(
    file: &Gltf,
    mesh: &Handle<Mesh>,
    targets: &[MorphAttributes],
) -> Option<Vec<MorphAttributes>> {
    let (source, label) = (file.source.as_ref()?, mesh.path()?.label()?);
    let mut all =
        source.meshes().flat_map(|mesh| mesh.primitives().map(move |own| (mesh.index(), own)));
    let (_, primitive) = all.find(|(mesh, own)| {
        GltfAssetLabel::Primitive { mesh: *mesh, primitive: own.index() }.to_string() == label
    })?;
    let reader = primitive.reader(|buffer| source.blob.as_deref().filter(|_| buffer.index() == 0));
    let indices: Vec<u32> =
        reader.read_indices().filter(|_| reader.read_normals().is_none())?.into_u32().collect();
    let targets = targets.chunks(reader.read_positions()?.len().max(1));
    targets
        .flat_map(|target| indices.iter().map(|&own| target.get(own as usize).copied()))
        .collect()
}
