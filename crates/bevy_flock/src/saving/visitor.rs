use bevy_ecs::{component::Mutable, entity::MapEntities, prelude::*};
use bevy_reflect::{GetTypeRegistration, Reflect};

/// What every type that is saved can do.
pub trait SavedType:
    Component<Mutability = Mutable> + Clone + Reflect + GetTypeRegistration
{
}

impl<T: Component<Mutability = Mutable> + Clone + Reflect + GetTypeRegistration> SavedType for T {}

/// Is told of each type by [`visit_saved_types`](crate::visit_saved_types).
pub trait SavedTypeVisitor {
    /// Takes one resource.
    fn resource<R: SavedType + Resource>(&mut self);

    /// Takes one component.
    fn component<C: SavedType>(&mut self);

    /// Takes one component that names entities, which have to be mapped if they are spawned anew.
    fn component_with_entities<C: SavedType + MapEntities>(&mut self) {
        self.component::<C>();
    }
}
