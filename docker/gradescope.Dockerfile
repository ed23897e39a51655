# A Gradescope manual image. The build context is a chapter's unzipped autograder.zip.
FROM gradescope/autograder-base:ubuntu-22.04
COPY . /autograder/source
RUN install -m 755 /autograder/source/run_autograder /autograder/run_autograder \
    && bash /autograder/source/setup.sh
