.PHONY: gallery

gallery: build ## rerun the papers' experiments, and rewrite docs/experiments.md with its pictures
	@scripts/need.sh python3-numpy python3-matplotlib python3-pil
	$(GO) build -tags $(TAGS) -o bin/ ./bench/gallery/closedform
	/usr/bin/python3 -m bench.gallery
