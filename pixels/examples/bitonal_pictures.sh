#!/usr/bin/env bash
# Makes the PBM files that train_bitonal learns from: bitonal_pictures.sh CORPUS/train/images FOLDER
# It needs netpbm and djvulibre-bin.
set -euo pipefail
images=$1
folder=$2
mkdir -p "$folder"

decode() { if [[ $1 == *.png ]]; then pngtopnm -quiet "$1"; else tifftopnm -quiet "$1"; fi; }

count=0
for file in "$images"/bitonal/*/*; do
    count=$((count + 1))
    page=$folder/page-$count.pbm
    decode "$file" >"$page"
    # Coarse scans, and pages whose letters repeat exactly.
    if ((count % 4 == 0)); then
        pbmreduce -quiet -threshold -value 0.6 2 "$page" >"$folder/coarse-$count.pbm"
    fi
    if ((count % 12 == 1)); then
        cjb2 -losslevel 200 "$page" "$folder/page.djvu"
        ddjvu -format=pbm "$folder/page.djvu" "$folder/exact-$count.pbm"
    fi
done

# Grey pages as a threshold leaves them, and as halftones.
screens=(fs cluster4 dither8 atkinson cluster3 cluster8)
count=0
for file in "$images"/tone/*/*.png; do
    count=$((count + 1))
    decode "$file" | ppmtopgm >"$folder/grey.pgm"
    pamthreshold -quiet "$folder/grey.pgm" | pamtopnm >"$folder/threshold-$count.pbm"
    pamscale -xysize 700 700 "$folder/grey.pgm" | pnmnorm -quiet |
        pamditherbw "-${screens[count % 6]}" -randomseed 1 | pamtopnm >"$folder/halftone-$count.pbm"
done
rm "$folder/page.djvu" "$folder/grey.pgm"
