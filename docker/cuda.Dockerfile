# A runner in Gradescope's folder layout that grades on a GPU. The build context is a chapter's
# unzipped autograder.zip. Torch brings the CUDA libraries; `docker run --gpus all`, the driver.
FROM ubuntu:22.04
COPY . /autograder/source
RUN install -m 755 /autograder/source/run_autograder /autograder/run_autograder \
    && TORCH_BUILD=cuda bash /autograder/source/setup.sh
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility
CMD ["/autograder/run_autograder", "--device", "cuda"]
