// The vertex stage of every 3D pass. The fragment stages are Bevy's own, but for the one below.
#import bevy_flock_render::birds::pose::{Corner, Viewpoint, pose}
#import bevy_pbr::{mesh_functions::get_tag, mesh_view_bindings::view}
#ifdef PREPASS_PIPELINE
#import bevy_pbr::prepass_io::VertexOutput
#else
#import bevy_pbr::{forward_io::VertexOutput, pbr_functions::main_pass_post_lighting_processing, pbr_types}
#endif

@vertex
fn vertex(corner: Corner) -> VertexOutput {
    // A shadow map's view is not at the camera, and takes birds at their true size.
    let is_camera = all(view.world_position == view.lod_view_world_position);
    let pixel = 2.0 * length(view.world_from_view[1].xyz) / (view.viewport.w * view.clip_from_view[1].y);
    let viewpoint = Viewpoint(view.unjittered_clip_from_world, view.lod_view_world_position, select(0.0, pixel, is_camera));
    let tag = get_tag(corner.sheet);
    let bird = pose(corner, tag, 0, viewpoint);

    var out: VertexOutput;
    out.world_position = vec4(bird.centre + bird.offset, 1.0);
    out.position = view.clip_from_world * out.world_position;
    out.uv = corner.uv;
    out.color = bird.colour;
    out.instance_index = corner.sheet;
#ifdef VERTEX_UVS_B
    out.uv_b = corner.second_uv;
#endif
#ifdef VERTEX_NORMALS
    out.world_normal = bird.normal;
#endif
#ifdef VERTEX_TANGENTS
    out.world_tangent = vec4(bird.tangent, corner.tangent.w);
#endif
#ifdef PREPASS_PIPELINE
#ifdef MOTION_VECTOR_PREPASS
    let before = pose(corner, tag, 1, viewpoint);
    out.previous_world_position = vec4(before.centre + before.offset, 1.0);
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.unclipped_depth = out.position.z;
    out.position.z = min(out.position.z, 1.0);
#endif
#endif
    return out;
}

#ifndef PREPASS_PIPELINE
// For bundled birds that are unlit. A software renderer pays for all of Bevy's shader, used or not.
@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    var surface = pbr_types::pbr_input_new();
    surface.frag_coord = in.position;
    surface.world_position = in.world_position;
    surface.material.flags |= pbr_types::STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;
    return main_pass_post_lighting_processing(surface, in.color);
}
#endif
