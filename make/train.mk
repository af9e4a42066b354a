TRAIN_PACKAGES := gcc libc6-dev python3-torch python3-numpy python3-scipy python3-skimage python3-pil python3-nibabel fonts-dejavu-core \
	mricron-data lomiri-wallpapers-16.04 lomiri-wallpapers-20.04 mate-backgrounds plasma-workspace-wallpapers

.PHONY: train train-vectors

train: build ## train the weights of denoise:quality=best from a SEED, into out/weights
	@scripts/need.sh $(TRAIN_PACKAGES)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 /usr/bin/python3 -m train out/weights $(if $(SEED),--seed '$(SEED)') $(if $(QUICK),--quick)

train-vectors: ## remake the trainer's results that the tests hold the backends to
	@scripts/need.sh $(TRAIN_PACKAGES)
	/usr/bin/python3 -m train.vectors
