QUALITY_PACKAGES := python3-numpy python3-scipy python3-skimage python3-pil fonts-dejavu-core
QUALITY := /usr/bin/python3 -m bench.quality

.PHONY: quality quality-docs

quality: build ## measure denoise and sharpen against scikit-image; ONLY=denoise,clean,time,sharpen picks tables
	@scripts/need.sh $(QUALITY_PACKAGES)
	$(QUALITY) $(if $(ONLY),--only '$(ONLY)')

quality-docs: build ## put the tables of the last `make quality` into docs/choosing.md, and redraw its pictures
	@scripts/need.sh $(QUALITY_PACKAGES)
	$(QUALITY) --docs
