pub(crate) mod crowding;
