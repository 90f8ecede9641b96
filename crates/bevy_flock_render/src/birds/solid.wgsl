// The vertex stage of every 3D pass. The fragment stages are Bevy's own, except for the one below.
#import bevy_flock_render::birds::pose::{Corner, Viewpoint, pose}
#import bevy_pbr::{mesh_functions::get_tag, mesh_view_bindings::view}
#ifndef PREPASS_PIPELINE
#import bevy_pbr::{forward_io::VertexOutput, pbr_functions::main_pass_post_lighting_processing, pbr_types}
#endif

// What Bevy's fragment stages read, at the locations of its two `VertexOutput`s. Unlike theirs, the
// position is invariant: otherwise a GPU may round it differently in the prepass and the main pass,
// and the depth test would then leave holes in a bird.
#ifdef PREPASS_PIPELINE
struct Varyings {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) uv: vec2<f32>,
#ifdef VERTEX_UVS_B
    @location(1) uv_b: vec2<f32>,
#endif
#ifdef VERTEX_NORMALS
    @location(2) world_normal: vec3<f32>,
#endif
#ifdef VERTEX_TANGENTS
    @location(3) world_tangent: vec4<f32>,
#endif
    @location(4) world_position: vec4<f32>,
#ifdef MOTION_VECTOR_PREPASS
    @location(5) previous_world_position: vec4<f32>,
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    @location(6) unclipped_depth: f32,
#endif
    @location(7) @interpolate(flat) instance_index: u32,
    @location(8) color: vec4<f32>,
}
#else
struct Varyings {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) world_position: vec4<f32>,
    @location(1) world_normal: vec3<f32>,
    @location(2) uv: vec2<f32>,
#ifdef VERTEX_UVS_B
    @location(3) uv_b: vec2<f32>,
#endif
#ifdef VERTEX_TANGENTS
    @location(4) world_tangent: vec4<f32>,
#endif
    @location(5) color: vec4<f32>,
    @location(6) @interpolate(flat) instance_index: u32,
}
#endif

@vertex
fn vertex(corner: Corner) -> Varyings {
    // A shadow map's view is not at the camera, and takes birds at their true size.
    let is_camera = all(view.world_position == view.lod_view_world_position);
    let pixel = 2.0 * length(view.world_from_view[1].xyz) / (view.viewport.w * view.clip_from_view[1].y);
    let viewpoint = Viewpoint(view.unjittered_clip_from_world, view.lod_view_world_position, select(0.0, pixel, is_camera));
    let tag = get_tag(corner.batch);
    let bird = pose(corner, tag, 0, viewpoint);

    var out: Varyings;
    out.world_position = vec4(bird.centre + bird.offset, 1.0);
    out.position = view.clip_from_world * out.world_position;
    out.uv = corner.uv;
    out.color = bird.colour;
    out.instance_index = corner.batch;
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
