#!/usr/bin/env bash
# Build MicroPython 1.25 for the Pico from Debian 13's source packages. Needs no root.
# Usage: build-image.sh OUTPUT.bin
set -euo pipefail
output=$(realpath -m "$1")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT
cd "$top"

# A private apt state, so that the machine's own package lists stay as they are.
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | head -n 1)
[ -n "$mirror" ] || { echo "apt knows no Debian mirror; run apt-get update" >&2; exit 1; }
key=/usr/share/keyrings/debian-archive-keyring.gpg
mkdir -p apt/lists/partial apt/cache/archives/partial apt/none
printf '%s [signed-by=%s] %s trixie main\n' deb "$key" "$mirror" deb-src "$key" "$mirror" >apt/sources.list
trixie() {
  apt-get -qq -o Dir::Etc::SourceList="$top/apt/sources.list" -o Dir::Etc::SourceParts="$top/apt/none" \
    -o Dir::State::Lists="$top/apt/lists" -o Dir::Cache="$top/apt/cache" -o APT::Sandbox::User="$(id -un)" "$@"
}
trixie update
trixie source micropython
trixie download pico-sdk-source tinyusb-source
for deb in *.deb; do dpkg -x "$deb" debs; done

cd micropython-*/
rm -rf lib/pico-sdk lib/tinyusb
ln -s "$top/debs/usr/src/pico-sdk" lib/pico-sdk
ln -s "$top/debs/usr/src/tinyusb" lib/tinyusb
mkdir -p lib/micropython-lib && touch lib/micropython-lib/README.md

# Debian's source has no mbedtls, micropython-lib or picotool: build without them.
sed -i -e 's/set(MICROPY_SSL_MBEDTLS ON)/set(MICROPY_SSL_MBEDTLS OFF)/' -e '/mbedtls_port.c/d' \
  -e 's/micropy_lib_mbedtls//' -e 's/pico_add_extra_outputs/pico_add_bin_output/' ports/rp2/CMakeLists.txt
sed -i -E 's/(#define MICROPY_(SSL_MBEDTLS|PY_HASHLIB_SHA1|PY_CRYPTOLIB) +)\(1\)/\1(0)/' ports/rp2/mpconfigport.h
printf '%s\n' 'freeze("$(PORT_DIR)/modules")' 'include("$(MPY_DIR)/extmod/asyncio")' >"$top/manifest.py"

unset MAKEFLAGS MAKELEVEL
make -s -j"$(nproc)" -C mpy-cross
cmake -S ports/rp2 -B "$top/build" -DPICO_NO_PICOTOOL=1 -DMICROPY_FROZEN_MANIFEST="$top/manifest.py"
make -s -j"$(nproc)" -C "$top/build"
cp "$top/build/firmware.bin" "$output.new" && mv "$output.new" "$output"
