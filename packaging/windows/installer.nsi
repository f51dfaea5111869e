; Installs for the current user alone, so it needs no administrator. windows_installer.py gives the definitions.

; Wine without its 32-bit half runs only a 64-bit installer, which not every NSIS can make.
!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Unicode true
!endif
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true

!include MUI2.nsh
!include FileFunc.nsh
!include LogicLib.nsh

!define CLASSES "Software\Classes"
!define FILE_TYPE "relan-gui.project"
!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\relan-gui"

Name "relan-gui ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\relan-gui"
InstallDirRegKey HKCU "${LISTED}" InstallLocation

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\relan-gui.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "relan-gui will be removed. Your projects, plugins and settings stay."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a running program be opened for writing. Going on would leave half of two versions.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${PROGRAM} is running. Save your work and close it." /SD IDCANCEL IDCANCEL`
      Abort
    ${EndIf}
  ${Loop}
!macroend

!macro ForgetSuffix SUFFIX
  ReadRegStr $0 HKCU "${CLASSES}\${SUFFIX}" ""
  ${If} $0 == "${FILE_TYPE}"
    DeleteRegValue HKCU "${CLASSES}\${SUFFIX}" ""
    DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}"
  ${EndIf}
!macroend

Section
  !insertmacro WaitUntilClosed relan-gui.exe
  !insertmacro WaitUntilClosed relan.exe
  ; Modules left from another version could be imported by this one.
  ${If} ${FileExists} "$INSTDIR\uninstall-relan-gui.exe"
    ExecWait '"$INSTDIR\uninstall-relan-gui.exe" /S _?=$INSTDIR'
  ${EndIf}

  SetOutPath "$INSTDIR"
  File /r "${FILES}"
  WriteUninstaller "$INSTDIR\uninstall-relan-gui.exe"

  ; A shortcut starts in the last output folder, and that is where the window first offers to save.
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\relan-gui.lnk" "$INSTDIR\relan-gui.exe"

  WriteRegStr HKCU "${CLASSES}\.relan" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\.relanz" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "Reliability project"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\relan-gui.exe,0"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"$INSTDIR\relan-gui.exe" "%1"'
  ${RefreshShellIcons}

  WriteRegStr HKCU "${LISTED}" DisplayName "relan-gui"
  WriteRegStr HKCU "${LISTED}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTED}" DisplayIcon "$INSTDIR\relan-gui.exe"
  WriteRegStr HKCU "${LISTED}" Publisher "The relan-gui authors"
  WriteRegStr HKCU "${LISTED}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTED}" UninstallString '"$INSTDIR\uninstall-relan-gui.exe"'
  WriteRegStr HKCU "${LISTED}" QuietUninstallString '"$INSTDIR\uninstall-relan-gui.exe" /S'
  WriteRegDWORD HKCU "${LISTED}" NoModify 1
  WriteRegDWORD HKCU "${LISTED}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${LISTED}" EstimatedSize $0
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed relan-gui.exe
  !insertmacro WaitUntilClosed relan.exe
  !include "${REMOVAL}"
  Delete "$INSTDIR\uninstall-relan-gui.exe"
  RMDir "$INSTDIR"

  ; The menu entry and the file type may by now belong to a copy in another folder.
  ReadRegStr $0 HKCU "${LISTED}" InstallLocation
  ${If} $0 == $INSTDIR
    Delete "$SMPROGRAMS\relan-gui.lnk"
    !insertmacro ForgetSuffix .relan
    !insertmacro ForgetSuffix .relanz
    DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
    DeleteRegKey HKCU "${LISTED}"
    ${RefreshShellIcons}
  ${EndIf}
SectionEnd
