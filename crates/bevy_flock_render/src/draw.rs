//! One draw per species and camera.
//!
//! The sorted phases take items that are not meshes, so the birds go there although they are
//! opaque. In 3D they come first and write depth.

use bevy::{
    core_pipeline::{
        core_2d::Transparent2d,
        core_3d::{Transparent3d, TransparentSortingInfo3d},
    },
    ecs::system::{SystemParamItem, lifetimeless::SRes},
    math::FloatOrd,
    prelude::*,
    render::{
        render_phase::*,
        render_resource::{PipelineCache, SpecializedRenderPipelines},
        view::ExtractedView,
    },
};

use crate::{
    extract::Flights,
    pipeline::{BirdPipeline, Target},
    view::Views,
};

pub(crate) type DrawBirds = (SetItemPipeline, DrawFlight);

pub(crate) fn queue(
    cameras: Query<(Entity, &ExtractedView, &Msaa)>,
    (flights, views): (Res<Flights>, Res<Views>),
    (birds, cache, mut pipelines): (
        Res<BirdPipeline>,
        Res<PipelineCache>,
        ResMut<SpecializedRenderPipelines<BirdPipeline>>,
    ),
    (mut phases_2d, draws_2d): (
        ResMut<ViewSortedRenderPhases<Transparent2d>>,
        Res<DrawFunctions<Transparent2d>>,
    ),
    (mut phases_3d, draws_3d): (
        ResMut<ViewSortedRenderPhases<Transparent3d>>,
        Res<DrawFunctions<Transparent3d>>,
    ),
) {
    for (_, view, msaa) in cameras.iter().filter(|(camera, ..)| views.cameras.contains_key(camera))
    {
        let mut pipeline = |is_2d| {
            pipelines.specialize(
                &cache,
                &birds,
                Target { format: view.target_format, samples: msaa.samples(), is_2d },
            )
        };
        for flight in &flights.0 {
            let Some(first) = flight.instances.get(0) else { continue };
            let entity = (Entity::PLACEHOLDER, flight.leader);
            if let Some(phase) = phases_2d.get_mut(&view.retained_view_entity) {
                phase.add_transient(Transparent2d {
                    entity,
                    sort_key: FloatOrd(first.centre[2]),
                    pipeline: pipeline(true),
                    draw_function: draws_2d.read().id::<DrawBirds>(),
                    batch_range: 0..1,
                    extracted_index: usize::MAX,
                    extra_index: PhaseItemExtraIndex::None,
                    indexed: false,
                });
            }
            if let Some(phase) = phases_3d.get_mut(&view.retained_view_entity) {
                phase.add_transient(Transparent3d {
                    entity,
                    sorting_info: TransparentSortingInfo3d::Sorted {
                        mesh_center: Vec3::ZERO,
                        depth_bias: -1e30,
                    },
                    distance: 0.0,
                    pipeline: pipeline(false),
                    draw_function: draws_3d.read().id::<DrawBirds>(),
                    batch_range: 0..1,
                    extra_index: PhaseItemExtraIndex::None,
                    indexed: false,
                });
            }
        }
    }
}

pub(crate) struct DrawFlight;

impl<P: PhaseItem> RenderCommand<P> for DrawFlight {
    type Param = (SRes<Flights>, SRes<Views>);
    type ViewQuery = Entity;
    type ItemQuery = ();

    fn render<'w>(
        item: &P,
        camera: Entity,
        _: Option<()>,
        (flights, views): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        let (flights, views) = (flights.into_inner(), views.into_inner());
        let mut draw = || {
            let flight = flights.0.iter().find(|flight| {
                !flight.instances.is_empty() && flight.leader == item.main_entity()
            })?;
            pass.set_bind_group(0, views.bind_group.as_ref()?, &[views.cameras.get(&camera)?.1]);
            pass.set_vertex_buffer(0, flight.mesh.buffer()?.slice(..));
            pass.set_vertex_buffer(1, flight.instances.buffer()?.slice(..));
            pass.draw(0..flight.mesh.len() as u32, 0..flight.instances.len() as u32);
            Some(RenderCommandResult::Success)
        };
        draw().unwrap_or(RenderCommandResult::Skip)
    }
}
