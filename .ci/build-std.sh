# Sourced by the steps that need a standard library for another target, or with a sanitizer.
# It makes `cargo -Zbuild-std` work on the installed stable toolchain, and keeps all under target/.

if [ ! -d "$(rustc --print sysroot)/lib/rustlib/src" ]; then
    version=$(rustc --version | cut -d' ' -f2)
    copy=$PWD/target/toolchain-$version
    # Cargo looks for the source only inside the toolchain, which is not ours to change.
    if [ ! -d "$copy/lib/rustlib/src" ]; then
        rm -rf "$copy"
        mkdir -p "$copy"
        cp -a --reflink=auto "$(rustc --print sysroot)"/{bin,lib} "$copy"
        if ! command -v micromamba >/dev/null; then
            echo "the standard library's source is missing: run \`rustup component add rust-src\`" >&2
            exit 1
        fi
        micromamba create --yes --quiet --prefix "$copy/conda" --channel conda-forge --no-deps "rust-src=$version"
        mv "$copy/conda/lib/rustlib/src" "$copy/lib/rustlib/"
    fi
    export PATH=$copy/bin:$PATH
fi

export RUSTC_BOOTSTRAP=1
# One folder for all targets, so that the macro is built once.
export CARGO_TARGET_DIR=$PWD/target/build-std
export CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

runtime_tests() {
    cargo test --locked -Zbuild-std -p executor-rt --test runtime "$@"
}
