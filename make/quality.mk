QUALITY_PACKAGES := python3-numpy python3-scipy python3-skimage python3-pil fonts-dejavu-core python3-opencv python3-dipy python3-nibabel mricron-data python3-matplotlib ffmpeg
QUALITY := /usr/bin/python3 -m bench.quality

.PHONY: quality quality-docs

quality: build ## measure denoise and sharpen against their peers; ONLY=cameras,kinds picks tables, and PAIRS=FOLDER takes your photographs
	@scripts/need.sh $(QUALITY_PACKAGES)
	$(QUALITY) $(if $(ONLY),--only '$(ONLY)') $(if $(value PAIRS),--pairs="$$PAIRS")

quality-docs: build ## put the tables of the last `make quality` into docs/choosing.md, and redraw its pictures
	@scripts/need.sh $(QUALITY_PACKAGES)
	$(QUALITY) --docs
