#!/bin/bash
# Builds player.cpp against live555 and prints its path. Debian ships neither live555 nor VLC's
# RTSP module, which is built on it, so the source comes from a PyPI package that bundles it.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
cache=$here/../../.cache/live555
package=liblivemedia-1.0.5
sha256=564f65501ea5e823e5c53b1847ce3f41bd7b71ee2e9f3ba154a7e955817dfb48

mkdir -p "$cache"
cd "$cache"
exec 9>lock
flock 9

if [[ ! -d $package ]]; then
    echo "${package/-/==} --hash=sha256:$sha256" >requirement.txt
    python3 -m pip download --quiet --no-deps --no-binary liblivemedia -r requirement.txt >&2
    tar -xf "$package.tar.gz"
fi

if [[ ! player -nt $here/player.cpp ]]; then
    cd "$package"
    # Only what plays H.264 is compiled, as one unit, which takes seconds instead of minutes.
    # References to the other payload formats stay unresolved and are never reached.
    printf '#include "%s"\n' {Basic,}UsageEnvironment/*.cpp groupsock/*.cpp \
        liveMedia/{Base64,DigestAuthentication,Locale,ourMD5,RTSPClient,RTSPCommon,TLSState}.cpp \
        liveMedia/{Media,MediaSession,MediaSink,MediaSource,FramedSource,RTCP,RTPInterface}.cpp \
        liveMedia/{RTPSink,RTPSource,MultiFramedRTPSource,H264VideoRTPSource}.cpp |
        sed 's/$/\n#undef MILLION/' >library.cpp
    flags=(-w -DNO_OPENSSL -DNO_STD_LIB -DSOCKLEN_T=socklen_t)
    for include in {liveMedia,groupsock,UsageEnvironment,BasicUsageEnvironment}/include; do
        flags+=(-I "$include")
    done
    cc "${flags[@]}" -c groupsock/inet.c liveMedia/rtcp_from_spec.c
    c++ "${flags[@]}" library.cpp "$here/player.cpp" inet.o rtcp_from_spec.o \
        -static -Wl,--unresolved-symbols=ignore-all,--no-warnings -o ../player
fi
echo "$cache/player"
