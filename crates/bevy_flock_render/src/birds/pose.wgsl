// Puts one vertex of an instance batch in the world. It imports nothing, and uses only what WebGL2
// has.
#define_import_path bevy_flock_render::birds::pose

struct BatchUniforms {
    // The distances from the camera at which birds start to appear, have all appeared, start to
    // vanish, and have all vanished.
    range: vec4<f32>,
    min_pixels: vec4<f32>,
    // The first row of the baked frames and the vertices in each frame, then a sprite sheet's
    // columns and rows.
    frames: vec4<u32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> batch_uniforms: BatchUniforms;
@group(#{MATERIAL_BIND_GROUP}) @binding(101) var instance_texture: texture_2d<u32>;

// One vertex of a batch's mesh.
struct Corner {
    @builtin(instance_index) batch: u32,
    // The vertex's position in the shape, and the number of its copy.
    @location(0) place: vec4<f32>,
    // A baked shape has the vertex's index in X.
    @location(1) normal: vec3<f32>,
    // A bundled shape has the vertex's body part and its tone here.
    @location(2) uv: vec2<f32>,
#ifdef BIRD_SECOND_UVS
    @location(3) second_uv: vec2<f32>,
#endif
#ifdef BIRD_TANGENTS
    @location(4) tangent: vec4<f32>,
#endif
#ifdef BIRD_COLOURS
    @location(5) colour: vec4<f32>,
#endif
}

struct Viewpoint {
    clip_from_world: mat4x4<f32>,
    // Where distances are measured from.
    eye: vec3<f32>,
    // The size of a pixel where clip-space w is one. At zero, no bird is enlarged.
    pixel: f32,
}

struct Posed {
    centre: vec3<f32>,
    // From the centre to the vertex. It is zero for a copy that is not drawn.
    offset: vec3<f32>,
    normal: vec3<f32>,
    tangent: vec3<f32>,
    colour: vec4<f32>,
    uv: vec2<f32>,
    // Where the shape's X axis points.
    right: vec3<f32>,
    // Below zero for a mirror image, whose faces wind the other way.
    handedness: f32,
}

// A point of the shape after bending, and the turn of the surface there as a quaternion.
struct Bent {
    point: vec3<f32>,
    turn: vec4<f32>,
}

const TAU: f32 = 6.2831853;
const NO_TURN: vec4<f32> = vec4(0.0, 0.0, 0.0, 1.0);
const WRIST: f32 = 0.22;

// The values of `BodyPart` in `outline.rs`.
const ARM: f32 = 1.0;
const HAND: f32 = 2.0;
const TAIL: f32 = 3.0;
const FOOT: f32 = 4.0;
const FORE_HOOF: f32 = 5.0;
const HEAD: f32 = 7.0;

fn rotate(q: vec4<f32>, v: vec3<f32>) -> vec3<f32> {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

fn about(axis: vec3<f32>, angle: f32) -> vec4<f32> {
    return vec4(axis * sin(angle / 2.0), cos(angle / 2.0));
}

// Unpacks four bytes as numbers from 0 to 1.
fn bytes(bits: u32) -> vec4<f32> {
    return vec4<f32>((vec4(bits) >> vec4(0u, 8u, 16u, 24u)) & vec4(255u)) / 255.0;
}

// Unpacks two signed 16-bit integers.
fn halves(bits: u32) -> vec2<f32> {
    return vec2<f32>(bitcast<vec2<i32>>(vec2(bits << 16u, bits)) >> vec2(16u));
}

// The arm swings from the shoulder, and the hand trails it and folds back on the upstroke.
fn flap(rest: vec3<f32>, shoulder: f32, is_hand: bool, phase: f32, effort: f32) -> Bent {
    let beat = phase * TAU;
    let arm_angle = 0.16 + 0.8 * effort * sin(beat);
    let hand_angle = -0.12 + 1.05 * effort * sin(beat - 0.9);
    let sweep = 0.55 * effort * max(cos(beat), 0.0) + 0.5 * max(1.0 - 3.0 * effort, 0.0);

    let reach = abs(rest.x);
    let arm = clamp(reach, shoulder, WRIST) - shoulder;
    let hand = max(reach - WRIST, 0.0);
    let spread = arm * vec2(cos(arm_angle), sin(arm_angle))
        + hand * cos(sweep) * vec2(cos(hand_angle), sin(hand_angle));
    let x = sign(rest.x) * (min(reach, shoulder) + spread.x);
    let turn = about(vec3(0.0, 0.0, 1.0), sign(rest.x) * select(arm_angle, hand_angle, is_hand));
    return Bent(vec3(x, rest.y + spread.y, rest.z + hand * sin(sweep)), turn);
}

// Lays a wing back along the flank, by a share of the way.
fn folded(spread: Bent, rest: vec3<f32>, shoulder: f32, share: f32) -> Bent {
    let reach = max(abs(rest.x) - shoulder, 0.0);
    let side = sign(rest.x);
    let closed = vec3(side * (0.05 + shoulder * 0.5 - 0.09 * reach + 0.12 * rest.z), 0.012 - rest.z * 0.35, -0.07 + 0.8 * reach + 0.25 * rest.z);
    let turn = mix(spread.turn, about(vec3(0.0, 0.0, 1.0), -side * 1.1), share);
    return Bent(mix(spread.point, closed, share), normalize(turn));
}

// Diagonal hooves swing together, and each lifts on its way forwards.
fn walk(rest: vec3<f32>, is_fore: bool, phase: f32, effort: f32) -> Bent {
    let stride = select(-1.0, 1.0, is_fore == (rest.x > 0.0)) * vec2(sin(phase * TAU), cos(phase * TAU));
    return Bent(rest + vec3(0.0, 0.07 * max(stride.y, 0.0), -0.2 * stride.x) * effort, NO_TURN);
}

fn steer(rest: vec3<f32>, spread: f32, twist: f32) -> Bent {
    let x = rest.x * (0.6 + 1.3 * spread);
    let point = vec3(x + 0.04 * twist, -0.6 * x * twist - 0.05 * spread, rest.z);
    return Bent(point, about(vec3(0.0, 0.0, 1.0), -0.55 * twist));
}

// A wave about as long as the body runs backwards, and grows towards the tail.
fn swim(rest: vec3<f32>, phase: f32, effort: f32) -> Bent {
    let along = rest.z + 0.5;
    let depth = 0.5 + 0.7 * effort;
    let height = (0.02 - 0.06 * along + 0.14 * along * along) * depth;
    let angle = TAU * (0.9 * along - phase);
    let slope = height * 0.9 * TAU * cos(angle) + (0.28 * along - 0.06) * depth * sin(angle);
    return Bent(rest + vec3(height * sin(angle), 0.0, 0.0), about(vec3(0.0, 1.0, 0.0), atan(slope)));
}

fn bend(corner: Corner, wings: vec4<f32>, fold: f32) -> Bent {
    let rest = corner.place.xyz;
    let part = corner.uv.x;
#ifdef BIRD_SWIMS
    return swim(rest, wings.x, wings.y);
#else ifdef BIRD_WALKS
    return walk(rest, rest.z < 0.0, wings.x, wings.y * saturate(1.0 - rest.y * 4.0));
#else ifdef BIRD_BUNDLED
#ifdef BIRD_FLAPS
    if part == ARM || part == HAND {
        return folded(flap(rest, 0.03, part == HAND, wings.x, wings.y), rest, 0.03, fold);
    }
    // Once the wings are folded, their numbers give a stride and how far the bird has tipped forwards.
    let stride = step(1.0, fold) * wings.y;
    let tipped = step(1.0, fold) * wings.z;
    if part == FOOT {
        let foot = rotate(about(vec3(1.0, 0.0, 0.0), 0.2 * tipped), rest) * mix(0.25, 1.0, min(fold * 4.0, 1.0));
        return walk(foot, true, wings.x, 0.35 * stride);
    } else if part == HEAD {
        let nod = 0.02 * stride * sin(2.0 * TAU * wings.x);
        return Bent(rest + vec3(0.0, 0.085, 0.05) * fold * (1.0 - 0.95 * tipped) + vec3(0.0, 0.0, nod), NO_TURN);
    } else if part == TAIL {
        return steer(rest, wings.z - tipped, wings.w * 2.0 - 1.0);
    }
#else
    if part >= FORE_HOOF {
        return walk(rest, part == FORE_HOOF, wings.x, wings.y);
    }
#endif
    return Bent(rest, NO_TURN);
#else
#ifdef BIRD_FLAPS
    if abs(rest.x) > 0.08 {
        return folded(flap(rest, 0.08, abs(rest.x) > WRIST, wings.x, wings.y), rest, 0.08, fold);
    }
#endif
    return Bent(rest, NO_TURN);
#endif
}

// A vertex in one baked frame: its position, its normal and its tangent. The tangent is packed in
// the low bytes of the position.
fn baked(vertex: u32, frame: u32) -> mat3x3<f32> {
    let number = frame * batch_uniforms.frames.y + vertex;
    let texel = textureLoad(instance_texture, vec2(i32(number & 2047u), i32(batch_uniforms.frames.x + (number >> 11u))), 0);
    let normal = vec3<f32>((vec3(texel.w) >> vec3(0u, 10u, 20u)) & vec3(1023u)) / 511.5 - 1.0;
    return mat3x3(bitcast<vec3<f32>>(texel.xyz & vec3(0xffffff00u)), normal, vec3<f32>(texel.xyz & vec3(255u)) / 127.5 - 1.0);
}

// A baked vertex at a time in thirty-seconds of a frame, blended between the two nearest frames.
fn played(vertex: u32, time: u32) -> mat3x3<f32> {
    let share = f32(time & 31u) / 32.0;
    return baked(vertex, time >> 5u) * (1.0 - share) + baked(vertex, (time + 31u) >> 5u) * share;
}

// A vertex's position in the animated shape, its normal and its tangent. For a baked model, `wings`
// holds the times of two clips, and `fold` is the weight of the older clip.
fn form(corner: Corner, wings: u32, fold: f32) -> mat3x3<f32> {
#ifdef BIRD_BAKED
    let newer = played(u32(corner.normal.x), wings & 65535u);
    if fold == 0.0 {
        return newer;
    }
    return newer * (1.0 - fold) + played(u32(corner.normal.x), wings >> 16u) * fold;
#else
    let bent = bend(corner, bytes(wings), fold);
    var tangent = vec3(1.0, 0.0, 0.0);
#ifdef BIRD_TANGENTS
    tangent = corner.tangent.xyz;
#endif
    return mat3x3(bent.point, rotate(bent.turn, corner.normal), rotate(bent.turn, tangent));
#endif
}

fn colour_of(corner: Corner, instance_srgb: vec3<f32>) -> vec4<f32> {
    var srgb = instance_srgb;
#ifdef BIRD_BUNDLED
    // Below zero a tone darkens, and above zero it whitens.
    let tone = corner.uv.y;
    let share = abs(tone) * select(1.0, length(instance_srgb) * 0.8, tone > 0.0);
    srgb = saturate(mix(instance_srgb, vec3(step(0.0, tone)), share));
#endif
    let linear = select(pow((srgb + 0.055) / 1.055, vec3(2.4)), srgb / 12.92, srgb < vec3(0.04045));
#ifdef BIRD_COLOURS
    return vec4(linear, 1.0) * corner.colour;
#else
    return vec4(linear, 1.0);
#endif
}

// `tag` has the index of the batch's first instance, and its number of instances. An `age` of one
// gives the pose in the frame before.
fn pose(corner: Corner, tag: u32, age: i32, viewpoint: Viewpoint) -> Posed {
    let copy = u32(corner.place.w);
    var out = Posed(vec3(0.0), vec3(0.0), corner.normal, vec3(1.0, 0.0, 0.0), vec4(1.0), corner.uv, vec3(0.0), 1.0);
    if copy >= (tag & 511u) {
        return out;
    }
    let number = (tag >> 9u) + copy;
    let texel = vec2(i32(number & 511u) * 4, i32(number >> 9u));
    let place = bitcast<vec4<f32>>(textureLoad(instance_texture, texel + vec2(2 * age, 0), 0));
    let now = textureLoad(instance_texture, texel + vec2(1, 0), 0);
    let before = textureLoad(instance_texture, texel + vec2(3, 0), 0);
    let state = select(now, before, age != 0);
    out.centre = place.xyz;

    // Across a margin of the range, birds come and go one by one.
    let share = fract(f32(copy) * 0.618034 + 0.5);
    let limits = batch_uniforms.range.xz + (batch_uniforms.range.yw - batch_uniforms.range.xz) * share;
    let away = distance(place.xyz, viewpoint.eye);
    if place.w == 0.0 || away < limits.x || away >= limits.y {
        return out;
    }

    let least = batch_uniforms.min_pixels.x * viewpoint.pixel * (viewpoint.clip_from_world * vec4(place.xyz, 1.0)).w;
    let size = sign(place.w) * max(abs(place.w), least);
    let stretch = vec3(1.0, bitcast<vec2<f32>>(vec2(before.w << 16u, before.w & 0xffff0000u)));
    let rotation = normalize(vec4(halves(state.x), halves(state.y)));
    let formed = form(corner, state.z, bytes(now.w).a);
    out.offset = rotate(rotation, formed[0] * stretch) * size;
    out.right = rotate(rotation, vec3(sign(size), 0.0, 0.0));
    out.handedness = sign(size * stretch.y * stretch.z);
    out.normal = normalize(rotate(rotation, formed[1] * stretch.yzx * stretch.zxy));
#ifdef BIRD_TANGENTS
    out.tangent = normalize(rotate(rotation, formed[2] * stretch));
#endif
#ifdef BIRD_SPRITE
    out.uv = (corner.uv + vec2<f32>(vec2(state.z % batch_uniforms.frames.z, state.z / batch_uniforms.frames.z))) / vec2<f32>(batch_uniforms.frames.zw);
#endif
    out.colour = colour_of(corner, bytes(now.w).rgb);
#ifdef BIRD_UNLIT
    // The bird shades itself with a fixed light, which falls on either side of a face.
    let light = 0.55 + 0.55 * abs(dot(out.normal, vec3(-0.4, 0.5, 0.77)));
    out.colour = vec4(out.colour.rgb * min(light, 1.0), out.colour.a);
#endif
    return out;
}
