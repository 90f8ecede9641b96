# Building for other platforms. Scripts source this from the repository's root.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"

# Installs those of these Debian packages that are missing.
install_packages() {
    if [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ]; then
        local sudo
        sudo=$([ "$(id -u)" = 0 ] || echo sudo)
        $sudo apt-get update -qq
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    fi
}

# cross TARGET COMMAND ARGUMENTS...: runs Cargo for a target. Where rustup cannot fetch that target,
# Debian's compiler builds its standard library.
cross() {
    local target=$1 command=$2
    shift 2
    if [ -d "$(rustc --print target-libdir --target "$target")" ] || rustup target add "$target" 2>/dev/null; then
        cargo "$command" --locked --target "$target" "$@"
    elif [ -x /usr/bin/rustc ] && [ -d /usr/lib/rustlib/src/rust ]; then
        CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(find "$(rustc --print sysroot)" -name rust-lld | head -1) \
            RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            cargo "$command" --locked --target "$target" -Zbuild-std=std,panic_abort,panic_unwind "$@"
    else
        echo "rustup cannot add $target. On Debian, rustc-web and rust-web-src can stand in for it." >&2
        return 1
    fi
}

# Runs wasm-bindgen. It has to be of the version in the lock file, so a copy is installed for this.
bindgen() {
    local version tools="$CARGO_TARGET_DIR/tools"
    version=$(cargo pkgid wasm-bindgen | sed 's/.*@//')
    if [ "$("$tools/bin/wasm-bindgen" --version 2>/dev/null)" != "wasm-bindgen $version" ]; then
        CARGO_PROFILE_DEV_DEBUG=false CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS=fallback \
            cargo install --quiet --debug --force --root "$tools" --bin wasm-bindgen "wasm-bindgen-cli@$version"
    fi
    "$tools/bin/wasm-bindgen" --no-typescript "$@"
}
