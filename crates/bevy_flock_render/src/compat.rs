//! What differs between Bevy 0.19 and 0.20, except for one parameter in `birds/flat.rs`.

use bevy::prelude::*;

#[cfg(bevy_020)]
pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add<C>>;
#[cfg(not(bevy_020))]
pub(crate) type OnAdd<'w, 't, C> = On<'w, 't, Add, C>;

/// A mesh whose attributes are plain floats, as all are in Bevy 0.19.
#[cfg(all(feature = "3d", not(bevy_020)))]
pub(crate) fn uncompressed(mesh: &Mesh) -> std::borrow::Cow<'_, Mesh> {
    std::borrow::Cow::Borrowed(mesh)
}

#[cfg(all(feature = "3d", bevy_020))]
mod compression;
#[cfg(all(feature = "3d", bevy_020))]
pub(crate) use compression::uncompressed;

/// The shaders are written for 0.19's preprocessor, and turned into WESL for 0.20.
#[cfg(any(feature = "2d", feature = "3d"))]
pub(crate) mod shaders {
    use bevy::asset::{AssetPath, io::embedded::EmbeddedAssetRegistry};

    use super::*;

    /// Bevy's modules under their old and new names.
    const RENAMED: [(&str, &str); 4] = [
        ("bevy_pbr::{", "bevy_pbr::render::{"),
        ("bevy_sprite::", "bevy_sprite_render::mesh2d::"),
        ("mesh2d_", ""),
        ("#{MATERIAL_BIND_GROUP}", "constants::MATERIAL_BIND_GROUP"),
    ];

    pub fn path(name: &str) -> AssetPath<'static> {
        let extension = if cfg!(bevy_020) { "wesl" } else { "wgsl" };
        format!("embedded://bevy_flock_render/birds/{name}.{extension}").into()
    }

    /// Makes a shader loadable from its [`path`].
    pub fn embed(app: &App, name: &str, source: &str) {
        let source = if cfg!(bevy_020) { to_wesl(source) } else { source.into() };
        let (registry, path) = (app.world().resource::<EmbeddedAssetRegistry>(), path(name));
        registry.insert_asset(path.path().into(), path.path(), source.into_bytes());
    }

    /// WESL has no blocks of imports or of a struct's members, so a conditional branch may hold
    /// only one import or one member.
    fn to_wesl(source: &str) -> String {
        let source =
            RENAMED.iter().fold(source.to_owned(), |text, (old, new)| text.replace(old, new));
        let (mut lines, mut closers, mut wesl) =
            (source.lines().peekable(), Vec::new(), String::new());
        while let Some(line) = lines.next() {
            let (directive, rest) = line.split_once(' ').unwrap_or((line, ""));
            if let "#else" | "#endif" = directive {
                wesl.extend(closers.pop());
            }
            wesl += &match (directive, rest.strip_prefix("ifdef ")) {
                ("#ifdef", _) => format!("@if({rest})"),
                ("#ifndef", _) => format!("@if(!{rest})"),
                ("#else", Some(name)) => format!("@elif({name})"),
                ("#else", None) => "@else".into(),
                ("#import", _) => format!("import {rest};"),
                ("#endif" | "#define_import_path", _) => String::new(),
                _ => line.into(),
            };
            if let "#ifdef" | "#ifndef" | "#else" = directive {
                let is_block = lines
                    .peek()
                    .is_some_and(|next| !next.starts_with("#import") && !next.ends_with(','));
                wesl += if is_block { " {" } else { "" };
                closers.push(if is_block { "} " } else { "" });
            }
            wesl.push('\n');
        }
        wesl
    }
}
